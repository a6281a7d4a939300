//! `--best-lambda`: for each question, n and subject, only the λ with the fewest evaluations.

use std::collections::BTreeMap;

use crate::case::Case;
use crate::request::Summary;

/// The best answers so far at one question and n, by subject, each with its evaluations.
pub(super) struct BestLambda<'a, T>(BTreeMap<usize, (Case<'a>, T, f64)>);

impl<'a, T> BestLambda<'a, T> {
    pub(super) fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// Takes the sweep's next answer, and gives those that can no longer be beaten. Of equally good λ,
    /// the smallest wins.
    pub(super) fn offer(
        &mut self,
        case: Case<'a>,
        answer: T,
        summary: Summary,
    ) -> Vec<(Case<'a>, T)> {
        let is_same = (self.0.values().next()).is_some_and(|it| it.0.differs_only_in_lambda(case));
        let settled = if is_same { Vec::new() } else { self.finish() };
        let evaluations = summary.evaluations;
        if (self.0.get(&summary.subject)).is_none_or(|best| evaluations < best.2) {
            self.0.insert(summary.subject, (case, answer, evaluations));
        }
        settled
    }

    /// Gives the answers that it holds, in the sweep's order.
    pub(super) fn finish(&mut self) -> Vec<(Case<'a>, T)> {
        let held = std::mem::take(&mut self.0).into_values();
        let mut answers = Vec::from_iter(held.map(|(case, answer, _)| (case, answer)));
        answers.sort_by_key(|(case, _)| case.cell);
        answers
    }
}
