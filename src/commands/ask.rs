//! What the commands that answer at once share: sweep a request over a grid, and print it.

use std::path::Path;

use mutopt_query::{Case, GridFlags, Plot, Request, Sweep};

use crate::failure::Failure;
use crate::logging::log;
use crate::output::{self, Format, Rows, Ticker, plot};
use crate::process::ThreadArgs;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Ask<R: clap::Args> {
    #[command(flatten)]
    pub(super) grid: GridFlags,
    #[command(flatten)]
    pub(super) request: R,
    #[command(flatten)]
    threads: ThreadArgs,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// How `--format table` shows one answer, where that is not as rows.
pub(super) type Section<R> = fn(&R, Case<'_>, &<R as Request>::Answer) -> Result<String, Failure>;

impl<R: Request + clap::Args> Ask<R> {
    /// Prints each answer as soon as it is there.
    pub(super) fn print(&self, section: Option<Section<R>>) -> Result<(), Failure> {
        self.with_printer(section, |sweep, mut printer| {
            let ticker = Ticker::start();
            let shortfall = sweep.run(&ticker.progress(), &log, |case, answer| {
                ticker.aside(|| printer.print(case, &answer))
            })?;
            drop(ticker);
            printer.finish(shortfall)
        })
    }

    /// The same, but a plot comes first, so that it is written even if the rows' reader leaves early.
    pub(super) fn plot_and_print(
        &self,
        path: Option<&Path>,
        section: Option<Section<R>>,
    ) -> Result<(), Failure>
    where
        R: Plot,
    {
        let Some(path) = path else {
            return self.print(section);
        };
        self.with_printer(section, |sweep, mut printer| {
            plot::check(path)?;
            R::check_plot(sweep)?;
            let mut answers = Vec::new();
            let shortfall = sweep.run(&Ticker::start().progress(), &log, |case, answer| {
                answers.push((case, answer));
                Ok::<_, Failure>(())
            })?;
            let svg = R::plot(sweep, &answers, &Ticker::start().progress())?;
            let plotted = plot::write(path, &svg);
            let printed = (answers.iter()).try_for_each(|(case, it)| printer.print(*case, it));
            plotted.and(printed.and_then(|()| printer.finish(shortfall)))
        })
    }

    fn with_printer(
        &self,
        section: Option<Section<R>>,
        work: impl FnOnce(&Sweep<'_, R>, Printer<'_, R>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        // First, since it also keeps a file's warnings from waiting for a stalled terminal.
        self.threads.start_pool()?;
        let grid = self.grid.read(&log)?;
        let sweep = &Sweep::new(&self.request, &grid, &log)?;
        let layout = match section.filter(|_| self.format == Format::Table) {
            Some(section) => Layout::Sections(section, ""),
            None => Layout::Rows(Rows::new(self.format, &sweep.columns())),
        };
        work(sweep, Printer { sweep, layout })
    }
}

struct Printer<'a, R: Request> {
    sweep: &'a Sweep<'a, R>,
    layout: Layout<R>,
}

enum Layout<R: Request> {
    Rows(Rows),
    /// With what goes before the next section.
    Sections(Section<R>, &'static str),
}

impl<R: Request> Printer<'_, R> {
    fn print(&mut self, case: Case<'_>, answer: &R::Answer) -> Result<(), Failure> {
        match &mut self.layout {
            Layout::Rows(rows) => {
                (self.sweep.rows(case, answer, &log)?).try_for_each(|it| rows.push(it))
            }
            Layout::Sections(section, gap) => {
                let text = section(self.sweep.request, case, answer)?;
                output::print(&(std::mem::replace(gap, "\n").to_owned() + &text))
            }
        }
    }

    fn finish(self, shortfall: Option<String>) -> Result<(), Failure> {
        if let Layout::Rows(rows) = self.layout {
            rows.finish()?;
        }
        shortfall.map_or(Ok(()), |it| Err(Failure::Other(it)))
    }
}
