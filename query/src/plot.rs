//! The figure of each kind of request.

use mutopt_core::{Kernel, Plan};
use mutopt_report::{MAX_CURVES, MAX_PANELS, PolicyPanel};
use rayon::prelude::*;

use crate::error::Error;
use crate::grid::Case;
use crate::request::{By, Curve, Points, Policy, Profile, Request};
use crate::subject::Subject;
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

impl Plot for Policy {
    fn check_plot(sweep: &Sweep<'_, Self>) -> Result<(), Error> {
        match sweep.count() {
            ..=MAX_PANELS => Ok(()),
            cells => Err(Error::Input(format!(
                "a plot of {cells} cells is past the limit of {MAX_PANELS}; shorten --n or --lambda"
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
            let kernel = Kernel::for_question(case.question, cell.n())?;
            let progress = |share| progress(share, &|| format!("{cell}: the plot's losses"));
            let name = sweep.request.choice();
            Ok(PolicyPanel::new(
                &kernel,
                cell.lambda(),
                &control,
                plan,
                &name,
                progress,
            )?)
        };
        let panels: Result<Vec<_>, Error> = answers.par_iter().panic_fuse().map(panel).collect();
        Ok(mutopt_report::policy_plot(&panels?))
    }
}

impl Plot for Profile {
    fn check_plot(sweep: &Sweep<'_, Self>) -> Result<(), Error> {
        match sweep.count() * sweep.request.subjects.iter().count() {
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
        let names = Vec::from_iter(sweep.request.subjects.iter().map(Subject::name));
        let (mut by_target, mut by_budget) = (Vec::new(), Vec::new());
        for (case, Curve { subject, points }) in answers {
            match points {
                Points::Target(points) => by_target.push(curve(*case, &names[*subject], points)),
                Points::Budget(points) => by_budget.push(curve(*case, &names[*subject], points)),
            }
        }
        let question = &answers[0].0.question.to_string();
        Ok(match sweep.request.by {
            By::Target => mutopt_report::fixed_target_plot(question, &by_target),
            By::Budget => mutopt_report::fixed_budget_plot(question, &by_budget),
        })
    }
}

fn curve<P: Clone>(case: Case<'_>, name: &str, points: &[P]) -> mutopt_report::Curve<P> {
    mutopt_report::Curve {
        cell: case.cell,
        name: name.to_owned(),
        points: points.to_vec(),
    }
}
