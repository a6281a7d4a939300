//! One spelling of labels for HTML, SVG, LaTeX and Markdown.
//!
//! It is a sliver of LaTeX: between dollar signs, letters are italic, and `^{…}` and `_{…}` raise
//! and lower. Everything else is plain text. A user's text becomes markup through [`literal`].

mod latex;
mod markdown;

pub(crate) use latex::{latex_width, to_latex, with_code_points};
pub(crate) use markdown::to_markdown;

/// Stands for a dollar sign that is text. No user's text has it, since it is a control character.
const DOLLAR: char = '\u{1}';

#[derive(Clone, Copy, PartialEq)]
enum Script {
    Base,
    Raised,
    Lowered,
}

struct Span {
    text: String,
    italic: bool,
    script: Script,
}

const SCRIPT_SIZE: f64 = 0.75;

fn spans(markup: &str) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    let (mut in_math, mut script) = (false, Script::Base);
    for c in markup.chars() {
        match c {
            '$' => in_math = !in_math,
            '^' if in_math => script = Script::Raised,
            '_' if in_math => script = Script::Lowered,
            '{' if in_math => {}
            '}' if in_math => script = Script::Base,
            _ => {
                let italic = in_math && c.is_alphabetic();
                // A formula is never broken across lines.
                let c = match c {
                    ' ' if in_math => '\u{a0}',
                    DOLLAR => '$',
                    _ => c,
                };
                match spans.last_mut() {
                    Some(span) if (span.italic, span.script) == (italic, script) => {
                        span.text.push(c)
                    }
                    _ => spans.push(Span {
                        text: c.into(),
                        italic,
                        script,
                    }),
                }
            }
        }
    }
    spans
}

/// A user's text, with nothing that markup, XML or the order of writing would act on.
pub(crate) fn literal(text: &str) -> String {
    let safe = |c: char| match c {
        '$' => DOLLAR,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{fffe}' | '\u{ffff}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => c,
    };
    let text = mutopt_text::replace_controls(text);
    text.chars().map(safe).collect()
}

/// Makes any text safe in HTML and XML, between tags or in a double-quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            _ => safe.push(c),
        }
    }
    safe
}

pub(crate) fn to_html(markup: &str) -> String {
    let wrap = |tag: &str, text: String| format!("<{tag}>{text}</{tag}>");
    let render = |span: Span| {
        let text = escape(&span.text);
        let text = if span.italic { wrap("i", text) } else { text };
        match span.script {
            Script::Base => text,
            Script::Raised => wrap("sup", text),
            Script::Lowered => wrap("sub", text),
        }
    };
    spans(markup).into_iter().map(render).collect()
}

/// The content of a `<text>` element. Scripts move by `dy`, as Firefox has no `baseline-shift`.
pub(crate) fn to_svg(markup: &str, font_size: f64) -> String {
    let mut svg = String::new();
    let mut baseline = 0.0;
    for span in spans(markup) {
        let offset = match span.script {
            Script::Base => 0.0,
            Script::Raised => (-0.38 * font_size).round(),
            Script::Lowered => (0.22 * font_size).round(),
        };
        let mut attributes = String::new();
        if offset != baseline {
            attributes += &format!(r#" dy="{}""#, offset - baseline);
            baseline = offset;
        }
        if span.script != Script::Base {
            attributes += &format!(r#" font-size="{}""#, SCRIPT_SIZE * font_size);
        }
        if span.italic {
            attributes += r#" font-style="italic""#;
        }
        let text = escape(&span.text);
        svg += &if attributes.is_empty() {
            text
        } else {
            format!("<tspan{attributes}>{text}</tspan>")
        };
    }
    svg
}

/// Unformatted text for tooltips, already escaped.
pub(crate) fn to_plain(markup: &str) -> String {
    let render = |span: Span| {
        let marker = if span.script == Script::Raised {
            "^"
        } else {
            ""
        };
        marker.to_owned() + &escape(&span.text)
    };
    spans(markup).into_iter().map(render).collect()
}

/// A slightly generous estimate of the width in Helvetica, since no font is at hand to measure.
pub(crate) fn width(markup: &str, font_size: f64) -> f64 {
    let advance = |c: char| match c {
        ' ' | '\u{a0}' | '.' | ',' | ':' | '/' | '·' | 'i' | 'j' | 'l' | 'f' | 't' => 0.3,
        '(' | ')' | '-' | 'r' => 0.35,
        'm' | 'w' | '+' | '%' => 0.9,
        '\u{2600}'..'\u{2c00}' | '\u{1f000}'..'\u{20000}' => 1.3,
        'M' | 'W' | '@' | '…' | '—' | '\u{2e80}'.. => 1.0,
        'A'..='Z' | '∞' | '&' => 0.72,
        _ if c.is_uppercase() => 0.8,
        _ => 0.58,
    };
    let measure = |span: &Span| {
        let size = if span.script == Script::Base {
            1.0
        } else {
            SCRIPT_SIZE
        };
        size * span.text.chars().map(advance).sum::<f64>()
    };
    font_size * spans(markup).iter().map(measure).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_can_neither_reorder_its_legend_nor_start_a_formula() {
        let name = literal("a\u{202e}b\n$k^2$\u{ffff}\u{200f}\u{1}.csv");
        assert_eq!(to_svg(&name, 12.0), "a�b�$k^2$���.csv");
    }

    #[test]
    fn one_label_renders_in_every_language() {
        let label = "Bin$_{>0}(λ·2^{−3})$";
        assert_eq!(
            to_html(label),
            "Bin<sub>&gt;0</sub>(<i>λ</i>·2<sup>−3</sup>)"
        );
        assert_eq!(to_latex(label), r"Bin$_{>0}(\lambda\cdot2^{-3})$");
        assert_eq!(to_plain(label), "Bin&gt;0(λ·2^−3)");
        assert_eq!(
            to_svg("$10^{3}n$", 12.0),
            r#"10<tspan dy="-5" font-size="9">3</tspan><tspan dy="5" font-style="italic">n</tspan>"#
        );
    }
}
