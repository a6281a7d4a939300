//! One spelling of labels for HTML, SVG and LaTeX.
//!
//! It is a sliver of LaTeX: between dollar signs, letters are italic, and `^{…}` and `_{…}` raise
//! and lower. Everything else is plain text.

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
                let c = if in_math && c == ' ' { '\u{a0}' } else { c };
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

/// ASCII that pdfLaTeX takes with no packages.
pub(crate) fn to_latex(markup: &str) -> String {
    let mut latex = String::new();
    let mut in_math = false;
    for c in markup.chars() {
        match c {
            'λ' => latex.push_str(r"\lambda"),
            '≈' => latex.push_str(r"\approx"),
            '∞' => latex.push_str(r"\infty"),
            '·' => latex.push_str(r"\cdot"),
            '−' => latex.push_str(if in_math { "-" } else { "$-$" }),
            '–' => latex.push_str("--"),
            _ => latex.push(c),
        }
        in_math ^= c == '$';
    }
    latex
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
        'M' | 'W' | '@' | '…' | '\u{2e80}'.. => 1.0,
        'A'..='Z' | '∞' => 0.72,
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
