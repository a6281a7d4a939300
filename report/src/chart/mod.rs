//! Line charts, stacked bars and heat maps, as SVG and as CSV.
//!
//! # Why not a plotting crate?
//!
//! These figures go into papers. They need italic symbols and raised exponents in their labels, a
//! legend outside the frame, and an honest place for infinity, and for zeros on a logarithmic axis.
//! With plotters, whose labels are plain strings and whose legend sits inside the plotting area, all
//! three would have to be drawn by hand, and they are most of this module.

mod axis;
mod canvas;
mod colour_bar;
mod curve;
mod frame;
mod grid;
mod heat_map;
mod legend;
mod lines;
mod loss_map;
mod overlay;
mod scale;
mod stack;
mod style;
mod ticks;

pub(crate) use axis::Axis;
pub(crate) use curve::{Between, Point, Series};
pub(crate) use grid::{Panel, PanelGrid};
pub(crate) use heat_map::HeatMap;
pub(crate) use lines::{LineChart, side_by_side};
pub(crate) use loss_map::{Choices, Dot, LevelColumn, LossMap, in_rows};
pub(crate) use overlay::Overlay;
pub(crate) use stack::{Layer, Stack};
pub use style::MAX_CURVES;
pub(crate) use style::Style;

use crate::exhibit::{Content, Exhibit, Heading};

/// Something that can be drawn, and whose points can be listed.
pub(crate) trait Chart {
    /// `title` is for tooltips and screen readers, and is not drawn.
    fn to_svg(&self, title: &str) -> String;

    /// ASCII with a header and no quoting, as pgfplots reads it with `col sep=comma`.
    fn to_csv(&self) -> String;

    fn under(&self, heading: Heading) -> Exhibit {
        let content = Content::Figure {
            svg: self.to_svg(&heading.title),
            csv: self.to_csv(),
        };
        Exhibit { heading, content }
    }
}

/// A CSV line of numbers. pgfplots skips the points that have a `nan`.
fn csv_line(values: impl IntoIterator<Item = f64>) -> String {
    let spell = |value: f64| match value {
        _ if value.is_nan() => "nan".to_owned(),
        _ => mutopt_dataset::Shortest(value).to_string(),
    };
    values.into_iter().map(spell).collect::<Vec<_>>().join(",") + "\n"
}
