//! Colours and marks. No two curves of a chart differ by colour alone.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Colour(pub(super) u32);

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

pub(super) const INK: Colour = Colour(0x1c2127);
pub(super) const FAINT_INK: Colour = Colour(0x5f6b7a);
pub(super) const GRID: Colour = Colour(0xe4e7eb);
pub(super) const PAPER: Colour = Colour(0xffffff);

/// Okabe and Ito's colours for colour-blind readers, less their yellow, then four of Paul Tol's.
const DISTINCT: [u32; 10] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x332288, 0x882255, 0x999933,
    0x555555,
];

/// The most curves that a figure tells apart.
pub const MAX_CURVES: usize = DISTINCT.len();

/// Samples of viridis, by Smith and van der Walt, whose lightness rises steadily.
const VIRIDIS: [u32; 9] = [
    0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
];

/// From dark at 0 to light at 1.
pub(super) fn ramp(position: f64) -> Colour {
    let scaled = position.clamp(0.0, 1.0) * (VIRIDIS.len() - 1) as f64;
    let index = (scaled as usize).min(VIRIDIS.len() - 2);
    let (from, to) = (
        VIRIDIS[index].to_be_bytes(),
        VIRIDIS[index + 1].to_be_bytes(),
    );
    let share = scaled - index as f64;
    let mix = |i: usize| (f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share).round();
    Colour(u32::from_be_bytes(std::array::from_fn(|i| mix(i) as u8)))
}

/// Relative paths from a point, of about equal visual weight.
const SHAPES: [&str; 5] = [
    "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0z",
    "m-2.3-2.3h4.6v4.6h-4.6z",
    "m0-3.2l2.9 5.1h-5.8z",
    "m0-3.2l3.2 3.2-3.2 3.2-3.2-3.2z",
    "m0 3.2l2.9-5.1h-5.8z",
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) shape: &'static str,
    pub(super) hollow: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(super) colour: Colour,
    pub(super) mark: Option<Mark>,
    pub(super) dashed: bool,
}

impl Style {
    /// How many series [`Style::distinct`] tells apart.
    pub(crate) const DISTINCT: usize = DISTINCT.len();

    /// A dashed line, for something to compare with.
    pub(crate) const REFERENCE: Self = Self {
        colour: INK,
        mark: None,
        dashed: true,
    };

    /// For what is left over when the rest has been named.
    pub(crate) const REMAINDER: Self = Self {
        colour: Colour(0xcccccc),
        mark: None,
        dashed: false,
    };

    /// For series that have no order.
    pub(crate) fn distinct(index: usize) -> Self {
        Self::marked(Colour(DISTINCT[index % DISTINCT.len()]), index)
    }

    /// For one of `count` series in a natural order. The lightest is still legible on white.
    pub(crate) fn ordered(index: usize, count: usize) -> Self {
        let position = index as f64 / (count.max(2) - 1) as f64;
        Self::marked(ramp(0.84 * position), index)
    }

    pub(crate) fn with_mark(self, index: usize) -> Self {
        Self::marked(self.colour, index)
    }

    /// A dashed line in the same colour.
    pub(crate) fn as_fit(self) -> Self {
        Self {
            colour: self.colour,
            ..Self::REFERENCE
        }
    }

    fn marked(colour: Colour, index: usize) -> Self {
        let hollow = index / SHAPES.len() % 2 == 1;
        let mark = Some(Mark {
            shape: SHAPES[index % SHAPES.len()],
            hollow,
        });
        Self {
            colour,
            mark,
            dashed: false,
        }
    }
}
