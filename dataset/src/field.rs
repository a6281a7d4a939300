//! How single values are spelled in CSV.

use std::fmt;

use mutopt_text::{escape_formulas, replace_controls};

/// Displays a float with the fewest digits that read back to the same bits.
///
/// Magnitudes below 10⁻⁴, or from 10¹⁶ up, take an exponent.
///
/// ```
/// use mutopt_dataset::Shortest;
///
/// let text = [1.0, 0.1 + 0.2, 3.7e-5, f64::INFINITY].map(|x| Shortest(x).to_string());
/// assert_eq!(text, ["1", "0.30000000000000004", "3.7e-5", "inf"]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Shortest(pub f64);

impl Shortest {
    fn spell<T>(self, consume: impl FnOnce(&str) -> T) -> T {
        // ryu, which is faster than the standard library, spells this decade out in full.
        if (1e-5..1e-4).contains(&self.0.abs()) {
            return consume(&format!("{:e}", self.0));
        }
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self.0);
        consume(text.strip_suffix(".0").unwrap_or(text))
    }
}

impl fmt::Display for Shortest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spell(|text| f.pad(text))
    }
}

/// A value that fills one column. `str::parse` reads it back.
pub(crate) trait Field {
    fn append_to(&self, line: &mut Vec<u8>);
}

macro_rules! integer_fields {
    ($($integer:ty),*) => {$(
        impl Field for $integer {
            fn append_to(&self, line: &mut Vec<u8>) {
                line.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
            }
        }
    )*};
}
integer_fields!(u32, u64, usize);

impl Field for f64 {
    fn append_to(&self, line: &mut Vec<u8>) {
        Shortest(*self).spell(|text| line.extend_from_slice(text.as_bytes()));
    }
}

impl Field for bool {
    fn append_to(&self, line: &mut Vec<u8>) {
        line.extend_from_slice(if *self { b"true" } else { b"false" });
    }
}

impl Field for String {
    fn append_to(&self, line: &mut Vec<u8>) {
        let text = escape_formulas(self);
        let text = replace_controls(&text);
        if text.contains([',', ';', '"']) {
            line.push(b'"');
            line.extend_from_slice(text.replace('"', "\"\"").as_bytes());
            line.push(b'"');
        } else {
            line.extend_from_slice(text.as_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_read_back_exactly() {
        let mut bits = 0x9e37_79b9_7f4a_7c15_u64;
        for _ in 0..100_000 {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let x = f64::from_bits(bits);
            if !x.is_nan() {
                assert_eq!(
                    Shortest(x).to_string().parse::<f64>().unwrap().to_bits(),
                    bits
                );
            }
        }
    }

    #[test]
    fn floats_change_notation_at_the_documented_bounds() {
        let text = [0.0, 1e-4, 9e-5, 1e-5, 9e-6, 1e15, 1e16].map(|x| Shortest(x).to_string());
        assert_eq!(
            text,
            [
                "0",
                "0.0001",
                "9e-5",
                "1e-5",
                "9e-6",
                "1000000000000000",
                "1e16"
            ]
        );
    }

    #[test]
    fn names_never_become_formulas_or_escapes() {
        for (name, expected) in [
            ("node-7.example:12", "node-7.example:12"),
            ("nœud 7", "nœud 7"),
            ("=1+1", "'=1+1"),
            ("-1", "'-1"),
            ("  @SUM(A1)", "  '@SUM(A1)"),
            ("a;=1", "\"a;'=1\""),
            ("\"+1\",b", "\"\"\"'+1\"\",b\""),
            ("\t=1\n\u{1b}[2J", "\u{fffd}'=1\u{fffd}\u{fffd}[2J"),
        ] {
            let mut line = Vec::new();
            name.to_owned().append_to(&mut line);
            assert_eq!(String::from_utf8(line).unwrap(), expected);
        }
    }
}
