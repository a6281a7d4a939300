//! Markup as ASCII that pdfLaTeX takes with no packages, and its width in Computer Modern.

use super::{DOLLAR, Script, Span, spans};

/// Each accent's command, the letters that have it, and the same letters without it.
const ACCENTS: [(&str, &str, &str); 11] = [
    ("`", "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
    ("'", "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ", "aeiouycnszAEIOUYCNSZ"),
    ("^", "âêîôûÂÊÎÔÛ", "aeiouAEIOU"),
    ("\"", "äëïöüÿÄËÏÖÜ", "aeiouyAEIOU"),
    ("~", "ãñõÃÑÕ", "anoANO"),
    ("c", "çşÇŞ", "csCS"),
    ("v", "čěňřšžČĚŇŘŠŽ", "cenrszCENRSZ"),
    ("r", "åůÅŮ", "auAU"),
    ("H", "őűŐŰ", "ouOU"),
    ("u", "ăğĂĞ", "agAG"),
    (".", "żŻİ", "zZI"),
];

/// Characters that only math mode has, and the names of their commands.
const SYMBOLS: &str = "αβγδεζηθικλμµνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ≈∞·×±≤≥≠→√ℓ";
const SYMBOL_NAMES: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu \
    nu xi pi rho sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon \
    Phi Psi Omega approx infty cdot times pm leq geq neq to surd ell";

pub(crate) fn to_latex(markup: &str) -> String {
    let mut latex = String::new();
    let mut in_math = false;
    for c in markup.chars() {
        in_math ^= c == '$';
        if c == '$' || c.is_ascii_alphanumeric() {
            latex.push(c);
        } else if in_math {
            latex += &in_formula(c).unwrap_or_else(|| c.into());
        } else {
            let text = in_text(c).unwrap_or_else(|| "?".into());
            // TeX would join two of these into a dash or a quotation mark.
            let is_doubled = |mark: char| latex.ends_with(mark) && text.starts_with(mark);
            if ['-', '\'', ','].into_iter().any(is_doubled) {
                latex += "{}";
            }
            latex += &text;
        }
    }
    latex
}

/// `text`, with a code point such as `[U+4E2D]` for each character that TeX's fonts lack.
pub(crate) fn with_code_points(text: &str) -> String {
    let spell = |c: char| match in_text(c) {
        Some(_) => c.to_string(),
        None => format!("[U+{:04X}]", u32::from(c)),
    };
    text.chars().map(spell).collect()
}

/// The width in units of the font's size. It is close for digits, and generous for the rest.
pub(crate) fn latex_width(markup: &str) -> f64 {
    let advance = |c: char| match c {
        '.' | ',' | ':' | '·' | 'i' | 'l' => 0.28,
        ' ' | '-' | 'f' | 'j' => 0.34,
        '(' | ')' | 'r' | 's' | 't' => 0.4,
        '0'..='9' | '/' | 'a' | 'c' | 'e' | 'g' | 'o' | 'z' => 0.5,
        'w' | '\u{a0}' => 0.73,
        'm' | '%' | '#' | '&' | '@' | '+' | '<' | '=' | '>' | '−' => 0.84,
        'M' | 'W' => 1.03,
        'A'..='Z' => 0.79,
        '…' => 1.34,
        _ if c.is_ascii() || c == 'λ' => 0.6,
        _ => 1.03,
    };
    let measure = |span: &Span| {
        let size = match span.script {
            Script::Base => 1.0,
            _ => 0.9,
        };
        size * span.text.chars().map(advance).sum::<f64>()
    };
    spans(markup).iter().map(measure).sum()
}

fn in_formula(c: char) -> Option<String> {
    if c == '−' {
        return Some("-".into());
    }
    let mut symbols = SYMBOLS.chars().zip(SYMBOL_NAMES.split(' '));
    let (_, name) = symbols.find(|&(symbol, _)| symbol == c)?;
    Some(format!(r"\{name}"))
}

/// What prints `c` outside a formula, if anything does.
fn in_text(c: char) -> Option<String> {
    let command = match c {
        DOLLAR => r"\$",
        '{' | '}' | '%' | '&' | '#' | '_' => return Some(format!(r"\{c}")),
        // After `\\` or a rule, these would start an argument.
        '[' | ']' | '*' => return Some(format!("{{{c}}}")),
        '\\' => r"\textbackslash{}",
        '^' => r"\textasciicircum{}",
        '~' => r"\textasciitilde{}",
        '|' => r"\textbar{}",
        '<' => r"\textless{}",
        '>' => r"\textgreater{}",
        '`' => r"\`{}",
        '"' => r"\texttt{\char34}",
        ' '..='~' => return Some(c.into()),
        '\u{a0}' => "~",
        '–' => "--",
        '—' => "---",
        '‘' => "{`}",
        '’' => "{'}",
        '“' => "{``}",
        '”' => "{''}",
        '…' => r"\dots{}",
        '²' => "$^2$",
        '³' => "$^3$",
        'ß' => r"\ss{}",
        'æ' => r"\ae{}",
        'Æ' => r"\AE{}",
        'œ' => r"\oe{}",
        'ø' => r"\o{}",
        'Ø' => r"\O{}",
        'ł' => r"\l{}",
        'Ł' => r"\L{}",
        _ => return accented(c).or_else(|| Some(format!("${}$", in_formula(c)?))),
    };
    Some(command.into())
}

fn accented(c: char) -> Option<String> {
    ACCENTS.iter().find_map(|(accent, letters, bases)| {
        let mut pairs = letters.chars().zip(bases.chars());
        Some(match pairs.find(|&(letter, _)| letter == c)? {
            (_, 'i') => format!(r"\{accent}{{\i}}"),
            (_, base) => format!(r"\{accent}{{{base}}}"),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_of_characters_line_up() {
        assert_eq!(SYMBOLS.chars().count(), SYMBOL_NAMES.split(' ').count());
        for (_, letters, bases) in ACCENTS {
            assert_eq!(letters.chars().count(), bases.len(), "{letters}");
        }
    }
}
