//! The runtimes of several operators over a sweep, as a table for a paper and as a plot.

mod panels;
mod plot;
mod table;

use mutopt_core::{Cell, Question};

use crate::exhibit::{Content, Exhibit, Heading, Section};
use crate::{names, wording};

/// What `solve` or `evaluate` found, for each problem, cell and operator.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// As typed. All share one start and target.
    pub questions: Vec<Question>,
    /// Whether the subjects differ in their algorithms. Otherwise all have that of the questions.
    pub has_several_algorithms: bool,
    /// The names of the operators and algorithms, or the user's labels, as typed. They may repeat.
    pub subjects: Vec<String>,
    /// What the runtimes count: "generations" or "evaluations".
    pub unit: &'static str,
    /// Whether the table adds the ratios, and the plot draws them in place of the runtimes.
    pub has_ratios: bool,
    /// Whether each question, n and subject has one entry, with its own λ.
    pub is_best_lambda: bool,
    /// A sentence that says which optimum the ratios are to, where a reader could not guess it.
    pub remark: Option<&'static str>,
    /// By question, n, λ and subject. Combinations may be missing.
    pub entries: Vec<Entry>,
}

/// One subject's runtime in one cell.
#[derive(Clone, Debug)]
pub struct Entry {
    /// An index into [`Comparison::questions`].
    pub question: usize,
    /// The cell.
    pub cell: Cell,
    /// An index into [`Comparison::subjects`].
    pub subject: usize,
    /// What the user typed that gave this λ, such as `8` or `n/2`. There are several if they
    /// coincide at this n.
    pub lambda_names: Vec<String>,
    /// It may be 0 or infinite.
    pub runtime: f64,
    /// The runtime over the optimum, which may be infinite or below 1. None for 0/0 and ∞/∞.
    pub ratio: Option<f64>,
}

impl Comparison {
    /// What all entries share of the algorithm, the start and the target, in phrases.
    fn setting(&self) -> Vec<String> {
        let phrases = |question: &Question| {
            let own =
                wording::algorithm(&question.algorithm).filter(|_| !self.has_several_algorithms);
            let of = own.map(|name| format!("of {name}"));
            Vec::from_iter(of.into_iter().chain(wording::setting(question)))
        };
        self.questions.first().map(phrases).unwrap_or_default()
    }

    /// Bare booktabs `tabular`s that each fit a page, with a column for each subject.
    pub fn latex(&self) -> String {
        let (table, caption) = table::of(self, names::for_latex);
        table.to_latex(&caption)
    }

    /// A line that says what the numbers are, and a table with a column for each subject.
    pub fn markdown(&self) -> String {
        let (table, caption) = table::of(self, names::whole);
        table.to_markdown(&caption)
    }

    /// The table for a report.
    pub(crate) fn exhibit(&self) -> Exhibit {
        let (table, caption) = table::of(self, names::whole);
        Exhibit {
            heading: Heading::new(Section::Runtimes, "runtimes", "Runtimes").say(caption),
            content: Content::Table {
                html: table.to_html(),
                latex: self.latex(),
                markdown: Some(self.markdown()),
            },
        }
    }

    /// Refuses a plot of too many lines or panels. It does not read the runtimes or the ratios.
    pub fn check_plot(&self) -> Result<(), String> {
        plot::check(self)
    }

    /// The runtime or the ratio against whichever of n, λ and K varies most, as SVG. It has a line
    /// for each subject, and a panel for each combination of the rest.
    pub fn plot(&self) -> String {
        plot::draw(self)
    }
}
