//! What the commands that answer at once share: sweep a request over a grid, and print it.

use std::path::Path;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use mutopt_query::{
    Case, Compare, GridFlags, Markup, Note, Plot, Progress, Request, Runtimes, Sweep,
};

use crate::failure::Failure;
use crate::output::{self, Format, Rows, Ticker};
use crate::process::ThreadArgs;

/// `F` has the command's choices of `--format`.
#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Ask<R: clap::Args, F: ValueEnum + Send + Sync + 'static = Format> {
    #[command(flatten)]
    pub(super) grid: GridFlags,
    #[command(flatten)]
    pub(super) request: R,
    /// Print and draw TEXT in place of this operator, algorithm or file, such as 'sbm=standard'. May be repeated
    #[arg(long, value_name = "NAME=TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value = "table")]
    format: F,
}

/// The choices of `--format` for runtimes that compare.
#[derive(Clone, Copy)]
pub(super) enum AnyFormat {
    Rows(Format),
    Paper(Markup),
}

impl ValueEnum for AnyFormat {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self::Rows(Format::Table),
            Self::Rows(Format::Csv),
            Self::Rows(Format::Json),
            Self::Paper(Markup::Latex),
            Self::Paper(Markup::Markdown),
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Rows(format) => format.to_possible_value(),
            Self::Paper(markup) => markup.to_possible_value(),
        }
    }
}

/// How `--format table` shows one answer, where that is not as rows.
pub(super) type Section<R> = fn(&R, Case<'_>, &<R as Request>::Answer) -> Result<String, Failure>;

impl<R: Request + clap::Args> Ask<R> {
    pub(super) fn print(&self) -> Result<(), Failure> {
        self.with_sweep(None, |sweep| {
            Printer::new(sweep, self.format, None).print_all(|progress, print| {
                sweep.run(progress, &Note::log, |case, answer| print(case, &answer))
            })
        })
    }

    pub(super) fn plot_and_print(
        &self,
        plot: Option<&Path>,
        section: Option<Section<R>>,
    ) -> Result<(), Failure>
    where
        R: Plot,
    {
        self.with_sweep(plot, |sweep| {
            Printer::new(sweep, self.format, section).plot_and_print(plot)
        })
    }
}

impl<R: Compare + clap::Args> Ask<R, AnyFormat> {
    pub(super) fn compare(
        &self,
        plot: Option<&Path>,
        section: Option<Section<R>>,
    ) -> Result<(), Failure> {
        self.with_sweep(plot, |sweep| {
            let printer = match self.format {
                AnyFormat::Rows(format) => Printer::new(sweep, format, section),
                AnyFormat::Paper(markup) => {
                    let layout = Layout::Paper(Runtimes::table(sweep, &Note::log)?, markup);
                    Printer { sweep, layout }
                }
            };
            printer.plot_and_print(plot)
        })
    }
}

impl<R: Request + clap::Args, F: ValueEnum + Send + Sync> Ask<R, F> {
    fn with_sweep(
        &self,
        plot: Option<&Path>,
        work: impl FnOnce(&Sweep<'_, R>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        // First, since it also keeps a file's warnings from waiting for a stalled terminal.
        self.threads.start_pool()?;
        let grid = self.grid.read(&Note::log)?;
        // The checks of a large grid take a while.
        plot.map_or(Ok(()), mutopt_query::check_plot_path)?;
        work(&Sweep::new(&self.request, &grid, &self.label, &Note::log)?)
    }
}

type Take<'f, 'a, R> = dyn FnMut(Case<'a>, &<R as Request>::Answer) -> Result<(), Failure> + 'f;

struct Printer<'a, R: Request> {
    sweep: &'a Sweep<'a, R>,
    layout: Layout<R>,
}

enum Layout<R: Request> {
    Rows(Rows),
    /// With what goes before the next section.
    Sections(Section<R>, &'static str),
    Paper(Runtimes, Markup),
}

impl<'a, R: Request> Printer<'a, R> {
    fn new(sweep: &'a Sweep<'a, R>, format: Format, section: Option<Section<R>>) -> Self {
        let layout = match section.filter(|_| format == Format::Table) {
            Some(section) => Layout::Sections(section, ""),
            None => Layout::Rows(Rows::new(format, &sweep.columns())),
        };
        Self { sweep, layout }
    }

    /// Prints each answer that `run` hands over.
    fn print_all(
        mut self,
        run: impl FnOnce(Progress<'_>, &mut Take<'_, 'a, R>) -> Result<Option<String>, Failure>,
    ) -> Result<(), Failure> {
        let ticker = Ticker::start();
        let mut print = |case, answer: &R::Answer| ticker.aside(|| self.print(case, answer));
        let shortfall = run(&ticker.progress(), &mut print)?;
        drop(ticker);
        let finished = match self.layout {
            Layout::Rows(rows) => rows.finish(),
            Layout::Sections(..) => Ok(()),
            Layout::Paper(table, markup) => output::print(&table.to_text(markup)),
        };
        shortfall.map_or(finished, |it| Err(Failure::Other(it)))
    }

    fn plot_and_print(self, plot: Option<&Path>) -> Result<(), Failure>
    where
        R: Plot,
    {
        let sweep = self.sweep;
        self.print_all(|progress, print| sweep.run_and_plot(plot, progress, &Note::log, print))
    }

    fn print(&mut self, case: Case<'_>, answer: &R::Answer) -> Result<(), Failure> {
        match &mut self.layout {
            Layout::Rows(rows) => (self.sweep.rows(case, answer, &Note::log)?.into_iter())
                .try_for_each(|it| rows.push(it)),
            Layout::Sections(section, gap) => {
                let text = section(self.sweep.request, case, answer)?;
                output::print(&(std::mem::replace(gap, "\n").to_owned() + &text))
            }
            Layout::Paper(table, _) => {
                table.push(self.sweep, case, R::summary(answer));
                Ok(())
            }
        }
    }
}
