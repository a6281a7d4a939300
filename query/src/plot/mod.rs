//! The figure of each kind of request.

mod file;

use std::path::Path;

use mutopt_core::{Kernel, Mutator, Plan};
use mutopt_report::{MAX_CURVES, MAX_PANELS, PolicyPanel};
use rayon::prelude::*;

pub use self::file::check as check_plot_path;
use crate::case::Case;
use crate::compare::{Compare, Runtimes};
use crate::error::{Error, Notes};
use crate::request::{By, ControlName, Curve, Points, Policy, Profile, Request, Summary};
use crate::sweep::Sweep;
use crate::work::Progress;

/// Every answer of a sweep, in order.
pub type Answers<'a, R> = [(Case<'a>, <R as Request>::Answer)];

/// A request whose answers can be drawn.
pub trait Plot: Request + Sized {
    /// Refuses, before any work, a figure that could not be read.
    fn check_plot(sweep: &Sweep<'_, Self>) -> Result<(), Error>;

    /// The figure, as SVG.
    fn plot(
        sweep: &Sweep<'_, Self>,
        answers: &Answers<'_, Self>,
        progress: Progress<'_>,
    ) -> Result<String, Error>;
}

impl<'a, R: Plot> Sweep<'a, R> {
    /// [`Self::run`], and with a `path` also a figure. That is written before `take` has any answer, so
    /// that it is there even if the rows' reader leaves early. If it cannot be, that is the shortfall.
    pub fn run_and_plot<E: From<Error>>(
        &self,
        path: Option<&Path>,
        progress: Progress<'_>,
        notes: Notes<'_>,
        mut take: impl FnMut(Case<'a>, &R::Answer) -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let Some(path) = path else {
            return self.run(progress, notes, |case, answer| take(case, &answer));
        };
        file::check(path)?;
        R::check_plot(self)?;
        let mut answers = Vec::new();
        let shortfall = self.run(progress, notes, |case, answer| {
            answers.push((case, answer));
            Ok::<_, Error>(())
        })?;
        let plotted = R::plot(self, &answers, progress).and_then(|svg| file::write(path, &svg));
        let taken = (answers.iter()).try_for_each(|(case, answer)| take(*case, answer));
        match plotted {
            Ok(()) => taken.map(|()| shortfall),
            Err(error) => Ok(Some(error.to_string())),
        }
    }
}

impl<R: Compare> Plot for R {
    fn check_plot(sweep: &Sweep<'_, Self>) -> Result<(), Error> {
        let mut runtimes = Runtimes::new(sweep)?;
        for case in sweep.kept_cases() {
            (0..sweep.names().len())
                .for_each(|it| runtimes.push(sweep, case, Summary::new(it, [f64::NAN; 2])));
        }
        runtimes.comparison.check_plot().map_err(Error::Input)
    }

    fn plot(
        sweep: &Sweep<'_, Self>,
        answers: &Answers<'_, Self>,
        _: Progress<'_>,
    ) -> Result<String, Error> {
        let mut runtimes = Runtimes::new(sweep)?;
        (answers.iter()).for_each(|(case, answer)| runtimes.push(sweep, *case, R::summary(answer)));
        Ok(runtimes.comparison.plot())
    }
}

impl Plot for Policy {
    fn check_plot(sweep: &Sweep<'_, Self>) -> Result<(), Error> {
        // Each of a GA's four parameters has a panel.
        let limit = MAX_PANELS
            / if sweep.request.control == ControlName::All {
                4
            } else {
                1
            };
        match sweep.kept_cases().count() {
            cells if cells <= limit => Ok(()),
            cells => Err(Error::Input(format!(
                "a plot of {cells} cells is past the limit of {limit}; shorten --problem, --n or --lambda"
            ))),
        }
    }

    fn plot(
        sweep: &Sweep<'_, Self>,
        answers: &Answers<'_, Self>,
        progress: Progress<'_>,
    ) -> Result<String, Error> {
        let panel = |(case, plan): &(Case<'_>, Plan)| {
            let (cell, control) = (case.cell, sweep.request.control(*case)?);
            let kernel = Kernel::for_question(&sweep.shown(case.question_index()), cell.n())?;
            let progress = |share| progress(share, &|| format!("{case}: the plot's losses"));
            let (lambda, name) = (cell.lambda(), sweep.request.choice());
            let panel = PolicyPanel::new(&kernel, lambda, &control, plan, &name, progress)?;
            let own = sweep.request.policy.as_ref();
            match own
                .map(|own| own.mutator_in(&kernel, *case, &|_, _| {}))
                .transpose()?
            {
                Some(Mutator::Policy(own)) => {
                    Ok(panel.with_policy(&kernel, lambda, plan, &own, &sweep.names()[0])?)
                }
                _ => Ok(panel),
            }
        };
        let panels: Result<Vec<_>, Error> = answers.par_iter().panic_fuse().map(panel).collect();
        Ok(mutopt_report::policy_plot(&panels?))
    }
}

impl Plot for Profile {
    fn check_plot(sweep: &Sweep<'_, Self>) -> Result<(), Error> {
        match sweep.kept_cases().count() * sweep.names().len() {
            ..=MAX_CURVES => Ok(()),
            curves => Err(Error::Input(format!(
                "a plot of {curves} curves is past the limit of {MAX_CURVES}; ask for fewer cells or operators"
            ))),
        }
    }

    fn plot(
        sweep: &Sweep<'_, Self>,
        answers: &Answers<'_, Self>,
        _: Progress<'_>,
    ) -> Result<String, Error> {
        let unit = sweep.request.unit.unwrap_or_default();
        let (mut by_target, mut by_budget) = (Vec::new(), Vec::new());
        for (case, answer) in answers {
            let about = (sweep, *case, answer);
            match &answer.points {
                Points::Target(all) => by_target.push(curve(about, all, |it| {
                    it.expectation = unit.pick(it.expectation, it.evaluations)
                })),
                Points::Budget(all) => by_budget.push(curve(about, all, |it| {
                    it.generations = unit.of(it.generations, case.cost())
                })),
            }
        }
        Ok(match sweep.request.by {
            By::Target => mutopt_report::fixed_target_plot(&by_target, unit.name()),
            By::Budget => mutopt_report::fixed_budget_plot(&by_budget, unit.name()),
        })
    }
}

/// `convert` puts a point's time into the plot's unit.
fn curve<P: Clone>(
    (sweep, case, answer): (&Sweep<'_, Profile>, Case<'_>, &Curve),
    points: &[P],
    convert: impl Fn(&mut P),
) -> mutopt_report::Curve<P> {
    let mut points = points.to_vec();
    points.iter_mut().for_each(convert);
    mutopt_report::Curve {
        question: sweep.shown(case.question_index()),
        cell: case.cell,
        algorithm: sweep.names_of(case.question_index())[1].to_owned(),
        name: case.name_of(&sweep.names()[answer.subject]).into_owned(),
        is_endless: answer.expectation.is_infinite(),
        points,
    }
}
