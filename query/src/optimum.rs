//! The best static mutation: of all distributions, or of one family of operators.

use std::convert::Infallible;

use mutopt_core::{
    BestMember, Bookmark, Error, Family, Kernel, Mutator, Newton, Question, Solution, passes_filter,
};

use crate::case::Case;
use crate::cost;
use crate::journal::Journal;
use crate::value::Value;
use crate::work::{Progress, Work};

/// The key of Newton's method in a journal.
const NEWTON: &str = "newton";

/// The best static mutation.
#[derive(Clone)]
pub struct Optimum {
    /// What the search found.
    pub found: Found,
    /// Its expected evaluations.
    pub evaluations: f64,
}

/// What a search found.
#[derive(Clone)]
pub enum Found {
    /// The best of all distributions.
    Distribution(Solved),
    /// The best operator of a family.
    Member(BestMember),
}

/// What Newton's method found.
#[derive(Clone)]
pub struct Solved {
    /// The best of its minima.
    pub solution: Solution,
    /// The runtime at which each of its starts ended.
    pub minima: Vec<f64>,
}

impl Optimum {
    /// One step of `work`, which should expect [`cost::optimum_seconds`].
    pub(crate) fn find(work: &mut Work<'_>, family: Option<Family>) -> Result<Self, Error> {
        let (found, kernel, case) = (Found::search(work, family)?, work.kernel, work.case);
        let evaluations = match case.cost() {
            Some(cost) => cost.evaluations(found.expectation()),
            None => kernel
                .process_of(work.lambda(), &found.mutator(case)?)?
                .evaluations(),
        };
        Ok(Self { found, evaluations })
    }

    /// Its runtime.
    pub fn expectation(&self) -> f64 {
        self.found.expectation()
    }
}

impl Found {
    fn search(work: &mut Work<'_>, family: Option<Family>) -> Result<Self, Error> {
        let (kernel, lambda) = (work.kernel, work.lambda());
        let journal = work.journal.clone();
        let seconds = cost::optimum_seconds(work.case, family);
        let Some(family) = family else {
            return work.step(seconds, |it| {
                solve(kernel, lambda, &journal, it).map(Self::Distribution)
            });
        };
        let cache = |name: &str, compute: &dyn Fn(&dyn Bookmark) -> f64| {
            let key = || format!("{family}: {name}");
            let Ok(runtime) =
                journal.once(key, || Ok::<_, Infallible>(compute(&journal.bookmark(key))));
            runtime
        };
        let search = |progress: &(dyn Fn(f64) + Sync)| {
            kernel.best_member_with_cache(lambda, family, progress, cache)
        };
        (work.named_step(seconds, || format!("searching {family}"), search)).map(Self::Member)
    }

    /// The KKT gap, if Newton's method did not converge.
    pub(crate) fn open_gap(&self) -> Option<f64> {
        match self {
            Self::Distribution(Solved { solution, .. }) if !solution.converged() => {
                Some(solution.kkt_gap)
            }
            _ => None,
        }
    }

    pub(crate) fn mutator(&self, case: Case<'_>) -> Result<Mutator, Error> {
        match self {
            Self::Distribution(solved) => Ok(solved.solution.mutator()),
            Self::Member(best) => best.operator.mutator_in(case.question, case.cell),
        }
    }

    fn expectation(&self) -> f64 {
        match self {
            Self::Distribution(solved) => solved.solution.expectation,
            Self::Member(best) => best.expectation,
        }
    }
}

/// The optima that the rows of one case share, each by its family.
#[derive(Default)]
pub(crate) struct Optima(Vec<(Option<Family>, Option<Searched>)>);

type Searched = Result<Optimum, Error>;

impl Optima {
    /// Has `work` expect the search, unless it does already. Gives the optimum's place.
    pub(crate) fn expect(&mut self, work: &mut Work<'_>, family: Option<Family>) -> usize {
        self.0
            .iter()
            .position(|it| it.0 == family)
            .unwrap_or_else(|| {
                work.expect(cost::optimum_seconds(work.case, family));
                self.0.push((family, None));
                self.0.len() - 1
            })
    }

    /// Searches once, and warns of whatever makes the optimum doubtful. `None` if every runtime overflows.
    pub(crate) fn find(
        &mut self,
        work: &mut Work<'_>,
        family: Option<Family>,
    ) -> Result<Option<&Optimum>, Error> {
        let place = self.expect(work, family);
        let found = self.0[place].1.get_or_insert_with(|| {
            let (found, case) = (Optimum::find(work, family), work.case);
            match &found {
                Err(error @ Error::NoFiniteRuntime) => work.warn(format!("{case}: {error}")),
                Ok(Optimum {
                    found: Found::Distribution(solved),
                    ..
                }) => {
                    if !solved.solution.converged() {
                        work.warn(format!(
                            "the optimum for {case} did not converge, so its regrets may be too low"
                        ));
                    }
                    if let Some(note) = solved.disagreement(case.question) {
                        work.warn(format!("the optimum for {case}: {note}"));
                    }
                }
                _ => {}
            }
            found
        });
        match found {
            Ok(optimum) => Ok(Some(optimum)),
            Err(Error::NoFiniteRuntime) => Ok(None),
            Err(error) => Err(error.clone()),
        }
    }
}

impl Solved {
    /// What to say of the starts, unless they all reached the least runtime. Nothing is said on plain
    /// OneMax, since scripts rely on what that prints.
    pub fn disagreement(&self, question: &Question) -> Option<String> {
        disagreement(&self.minima).filter(|_| !question.is_default())
    }
}

/// What `mutopt_core::solve` finds, with progress after each step.
fn solve(
    kernel: &Kernel,
    lambda: u64,
    journal: &Journal<'_>,
    progress: Progress<'_>,
) -> Result<Solved, Error> {
    progress(0.0, &|| "starting Newton's method".into());
    let kept = journal.recall(NEWTON, |state| Newton::resume(kernel, lambda, state).ok());
    let mut newton = kept.map_or_else(|| Newton::from_default_starts(kernel, lambda), Ok)?;
    // The steps of the current start.
    let mut steps = 0.0;
    loop {
        let finished = newton.minima().len();
        let solution = newton.step(kernel)?;
        journal.note_step(NEWTON, solution.is_some(), || newton.checkpoint());
        if let Some(solution) = solution {
            let minima = newton.minima().to_vec();
            return Ok(Solved { solution, minima });
        }
        let is_same_start = newton.minima().len() == finished;
        steps = if is_same_start { steps + 1.0 } else { 0.0 };
        let of_start = steps / (steps + steps_left(newton.kkt_gap()));
        let share = (newton.minima().len() as f64 + of_start) / newton.start_count() as f64;
        progress(share, &|| state(&newton));
    }
}

fn disagreement(minima: &[f64]) -> Option<String> {
    let best = minima.iter().copied().reduce(f64::min)?;
    let (agreeing, others): (Vec<f64>, Vec<f64>) =
        minima.iter().partition(|&&end| passes_filter(end, best));
    let next = others.into_iter().reduce(f64::min)?;
    Some(format!(
        "starts disagreed: {} of {} reached this runtime, and the next best ended at {}; \
         a lower minimum may exist",
        agreeing.len(),
        minima.len(),
        Value::from(next).in_table(),
    ))
}

/// Where Newton's method stands, for a line of progress.
fn state(newton: &Newton) -> String {
    let minima = newton.minima().iter().copied();
    let best = Value::from(minima.fold(newton.expectation(), f64::min)).in_table();
    match newton.start_count() {
        1 => format!("runtime {best}, KKT gap {:.1e}", newton.kkt_gap()),
        starts => {
            let start = newton.minima().len() + 1;
            format!("start {start} of {starts}, best runtime {best}")
        }
    }
}

/// Newton's method closes the gap by about a decade a step, down to 10⁻¹¹. Proving it closed for
/// every strength then takes about as long as fifteen steps.
fn steps_left(gap: f64) -> f64 {
    (gap.log10() + 11.0).clamp(0.0, 30.0) + 15.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn starts_agree_if_they_pass_the_filter() {
        assert_eq!(disagreement(&[10.0, 10.000_000_001]), None);
        assert_eq!(disagreement(&[0.0, 0.0]), None);
        let note = disagreement(&[f64::INFINITY, 10.000_000_001, 18.5, 10.0, 12.0]).unwrap();
        assert!(
            note.contains("2 of 5 reached this runtime, and the next best ended at 12;"),
            "{note}"
        );
    }
}
