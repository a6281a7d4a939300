//! The moves from each state, class by class.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::class::Class;
use super::general::{General, Row, RowMaker};
use super::{MarkovChain, pruning};
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Moves, Progress};
use crate::engine::times::Stepper;
use crate::numeric::elimination::Elimination;

/// Progress is reported once in this many generations.
const STEPS_PER_REPORT: usize = 64;
/// The general engine computes ahead, ever further, up to so many levels or generations at once.
const MOST_LEVELS: usize = 2048;
const MOST_STEPS: usize = 1 << 16;

/// It is quickest when the classes come in order, either up or down.
pub(crate) struct Transitions<'a> {
    chain: &'a MarkovChain<'a>,
    negligible: f64,
    is_single: bool,
    source: Source<'a>,
    progress: Progress<'a>,
    /// The states whose rows will be asked for, and the generations computed so far.
    wanted: usize,
    done: AtomicUsize,
}

enum Source<'a> {
    Tuned(Stepper<'a>),
    General(&'a General<'a>, RowMaker<'a>, Ahead),
}

/// The rows that have been computed before they are asked for.
#[derive(Default)]
struct Ahead {
    rows: HashMap<usize, Row>,
    /// The states of the latest block of them.
    block: Range<usize>,
    /// Whether they are all that runs are likely to visit, once that is known.
    is_pruned: Option<bool>,
}

impl<'a> Transitions<'a> {
    pub(super) fn new(chain: &'a MarkovChain<'a>, negligible: f64, is_single: bool) -> Self {
        let source = match &chain.general {
            None => Source::Tuned(Stepper::new(chain.kernel)),
            Some(general) => {
                let maker = RowMaker::new(general, &chain.states, negligible, is_single);
                Source::General(general, maker, Ahead::default())
            }
        };
        Self {
            chain,
            negligible,
            is_single,
            source,
            progress: &|_| {},
            wanted: chain.goal(),
            done: AtomicUsize::new(0),
        }
    }

    /// Now and then it tells `progress` what share of `wanted` states is done.
    pub(crate) fn with_progress(self, wanted: usize, progress: Progress<'a>) -> Self {
        Self {
            progress,
            wanted,
            ..self
        }
    }

    /// It computes every state, even one that runs all but never visit.
    pub(super) fn unpruned(mut self) -> Self {
        if let Source::General(.., ahead) = &mut self.source {
            ahead.is_pruned = Some(false);
        }
        self
    }

    /// The moves lead to states, not levels.
    pub(crate) fn moves(&mut self, state: usize) -> Moves {
        stop_if_cancelled();
        let (chain, level) = (self.chain, self.chain.level(state));
        let stepper = match &mut self.source {
            Source::Tuned(stepper) => stepper,
            Source::General(_, maker, _) => return maker.row_of(state).0,
        };
        let distribution =
            (chain.mutator.at(level, &mut stepper.listing)).expect("a run can be here");
        let lambda = if self.is_single { 1 } else { chain.lambda };
        let moves = stepper.moves(level, &distribution, (lambda, self.negligible));
        let mut moves = moves.expect("the arguments were checked");
        (moves.to.iter_mut()).for_each(|(to, _)| *to = chain.state(*to));
        moves
    }

    pub(crate) fn class(&mut self, states: Range<usize>) -> Class {
        let chain = self.chain;
        let Source::General(general, maker, ahead) = &mut self.source else {
            return Class::new(states, |state| {
                self.count_step(1);
                (self.moves(state), chain.lambda as f64)
            });
        };
        let general = *general;
        let is_pruned = *ahead.is_pruned.get_or_insert_with(|| {
            let rows = pruning::likely_rows(chain, general, maker, self.negligible, self.progress);
            rows.map(|rows| ahead.rows = rows).is_some()
        });
        if is_pruned {
            let row = |state| ahead.rows.get(&state).cloned();
            return Class::new(states, |state| {
                row(state).unwrap_or_else(|| pruning::ending(chain))
            });
        }
        let mut ahead = std::mem::take(ahead);
        if !ahead.rows.contains_key(&states.start) {
            ahead.block = self.next_block(general, &ahead.block, &states);
            ahead.rows = self.rows(general, ahead.block.clone());
        }
        let class = Class::new(states, |state| {
            ahead.rows.remove(&state).unwrap_or_default()
        });
        if let Source::General(.., own) = &mut self.source {
            *own = ahead;
        }
        class
    }

    pub(crate) fn equations(&self, class: &Class) -> Elimination {
        let rows = self.share_of_rows();
        let progress =
            |share: f64| (rows < 1.0).then(|| (self.progress)(rows + (1.0 - rows) * share));
        class.equations(self.chain.kernel.resources().vector_level, &|share| {
            _ = progress(share)
        })
    }

    /// Whole classes from `states` on, away from the `latest` block, and about twice as many states as that.
    fn next_block(
        &self,
        general: &General<'_>,
        latest: &Range<usize>,
        states: &Range<usize>,
    ) -> Range<usize> {
        let most = (MOST_STEPS / general.steps_per_state())
            .min(MOST_LEVELS * general.memory_count_and_first()[0]);
        let (chain, size) = (self.chain, (2 * latest.len()).min(most).max(states.len()));
        if states.start < latest.start {
            let first = states
                .end
                .saturating_sub(size)
                .max(chain.goal().saturating_sub(self.wanted));
            chain.class_of(first.min(states.start)).start..states.end
        } else {
            states.start
                ..chain
                    .class_of((states.start + size).min(chain.goal()) - 1)
                    .end
        }
    }

    fn rows(&self, general: &General<'_>, block: Range<usize>) -> HashMap<usize, Row> {
        let (states, resources) = (&self.chain.states, self.chain.kernel.resources());
        let firsts = block.filter(|&state| states.memory(state) == 0);
        let levels = Vec::from_iter(firsts.map(|state| states.level(state)));
        let threads = if resources.threads {
            rayon::current_num_threads()
        } else {
            1
        };
        let parts = Vec::from_iter(levels.chunks(levels.len().div_ceil(threads)));
        let (negligible, is_single, meter) = (
            self.negligible,
            self.is_single,
            self.meter(general.steps_per_state()),
        );
        let parts = resources.map(parts.len(), |part| {
            RowMaker::new(general, states, negligible, is_single).all_rows(parts[part], &meter)
        });
        parts.into_iter().flatten().collect()
    }

    fn count_step(&self, steps_per_state: usize) {
        self.meter(steps_per_state)();
    }

    /// What counts each generation that is computed.
    fn meter(&self, steps_per_state: usize) -> impl Fn() + Sync + use<'_> {
        let (done, progress) = (&self.done, self.progress);
        let (all, share) = ((self.wanted * steps_per_state) as f64, self.share_of_rows());
        move || match done.fetch_add(1, Ordering::Relaxed) + 1 {
            done if done.is_multiple_of(STEPS_PER_REPORT) => {
                progress(share * (done as f64 / all).min(1.0))
            }
            _ => {}
        }
    }

    /// Where there is one class, its equations are a large part of the work.
    fn share_of_rows(&self) -> f64 {
        match self.chain.classes().nth(1) {
            Some(_) => 1.0,
            None if self.chain.len() > self.chain.kernel.n() + 1 => 0.1,
            None => 0.5,
        }
    }
}
