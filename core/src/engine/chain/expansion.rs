//! The derivatives of any algorithm's runtime by the probabilities of strengths.
//!
//! With T the total from each state, a strength's *excess* at a state is its row's derivative applied to T.
//! Its slope is the sum of its excesses over the visits. One more solve turns them into T's own
//! derivative, and from those come the second derivatives.
//!
//! Where the cost of a generation varies, T counts evaluations. With a [pair](Mutator::Pair), the "strength"
//! n + m stands for the crossover's count m.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::class::Class;
use super::general::{Row, RowMaker};
use super::totals::Totals;
use super::{MarkovChain, Order, pruning};
use crate::engine::kernel::Kernel;
use crate::engine::model::{Derivatives, Slope};
use crate::engine::times::{Time, Times, negligible, rounded_up};
use crate::numeric::elimination::Elimination;
use crate::numeric::matrix::square;
use crate::numeric::sum::compensated_sum;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;

/// Totals this short lose too few digits in a difference to show in a KKT gap, and in a Newton step.
const SHORT_FOR_SLOPES: f64 = 1e3;
const SHORT_FOR_CURVATURES: f64 = 1e8;
/// The horizon is rounded up to a power of this, so that the iterates of a solve share their tangents.
const HORIZON_STEP: f64 = 1e16;
/// A kernel keeps the tangents of so many pairs of λ and a horizon.
const KEPT: usize = 4;
/// The states are shared among threads in parts of this size.
const PART: usize = 128;

/// A GA's rows are linear in the distribution, so their derivatives serve every iterate of a solve.
#[derive(Default)]
pub(crate) struct KeptTangents(Mutex<Vec<(Key, Arc<Tangents>)>>);

/// λ and the probability that is left out.
type Key = (u64, f64);

/// By state and strength.
type Tangents = Vec<OnceLock<Row>>;

impl KeptTangents {
    fn get(&self, key: Key, count: usize) -> Arc<Tangents> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept
            .iter()
            .position(|it| it.0 == key)
            .map(|at| kept.remove(at));
        let entry = known.unwrap_or_else(|| (key, Arc::new(vec![OnceLock::new(); count])));
        kept.truncate(KEPT - 1);
        Arc::clone(&kept.insert_mut(0, entry).1)
    }
}

pub(crate) struct Expansion<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    mutator: Mutator,
    negligible: f64,
    /// Whether the totals count evaluations.
    counts_costs: bool,
    /// Those that a run may come to with any strengths, from the last on.
    classes: Vec<(Class, Elimination)>,
    /// By state. No run comes to a state that is stuck, and its row is taken to end a run.
    is_stuck: Vec<bool>,
    visits: Vec<f64>,
    totals: Totals,
    kept: Option<Arc<Tangents>>,
}

impl<'a> Expansion<'a> {
    pub(crate) fn new(kernel: &'a Kernel, lambda: u64, mutator: Mutator) -> Result<Self, Error> {
        let means = kernel.general_means(lambda, &mutator, &|_| {}, &())?;
        if means.evaluations.is_infinite() {
            return Err(Error::InfiniteRuntime);
        }
        let negligible = negligible(rounded_up(Times::horizon_of(means.longest), HORIZON_STEP));
        let counts_costs = kernel.generation_cost(lambda, &mutator).is_none();
        let chain = MarkovChain::new(kernel, lambda, &mutator, Order::Banded);
        let (classes, is_stuck) = live_classes(&chain, negligible);
        let mut totals = Totals::new(vec![Time::ZERO; chain.len()], SHORT_FOR_SLOPES);
        for (class, equations) in &classes {
            totals.solve(class, equations, |index| {
                if counts_costs {
                    class.costs[index]
                } else {
                    1.0
                }
            });
        }
        let mut visits = chain.start_law();
        for (class, equations) in classes.iter().rev() {
            let mut own = visits[class.states.clone()].to_vec();
            equations.visits(&mut own);
            class.pass_on(&own, &mut visits);
            visits[class.states.clone()].copy_from_slice(&own);
        }
        visits.truncate(chain.goal());
        let (n, count) = (kernel.n(), chain.goal() * (kernel.n() + 1));
        let fits =
            count * (n.min(100) * size_of::<(usize, f64)>()) <= kernel.resources().memory_budget;
        let is_linear =
            kernel.instance().algorithm.has_crossover() && matches!(mutator, Mutator::Static(_));
        Ok(Self {
            kernel,
            lambda,
            negligible,
            counts_costs,
            classes,
            is_stuck,
            visits,
            totals,
            kept: (is_linear && fits)
                .then(|| kernel.kept_tangents().get((lambda, negligible), count)),
            mutator,
        })
    }

    /// What `each` makes of every state that is `wanted`, in order, given its tangents.
    fn map_states<T: Send>(
        &self,
        strengths: &[usize],
        wanted: impl Fn(usize) -> bool,
        each: impl Fn(usize, &[&Row], &mut RowMaker<'_>) -> T + Sync,
    ) -> Vec<(usize, T)> {
        let chain = MarkovChain::new(self.kernel, self.lambda, &self.mutator, Order::Banded);
        let states = (chain.earliest()..chain.goal())
            .filter(|&state| !self.is_stuck[state] && wanted(state));
        let states = Vec::from_iter(states);
        let resources = self.kernel.resources();
        let parts = Vec::from_iter(states.chunks(if resources.threads {
            PART
        } else {
            states.len().max(1)
        }));
        let of_part = |part: usize| {
            let mut maker = chain
                .row_maker(self.negligible, false)
                .expect("the algorithm is a general one");
            let of_state = |&state: &usize| {
                let Some(kept) = &self.kept else {
                    let rows = maker.tangents(state, strengths);
                    return (state, each(state, &Vec::from_iter(&rows), &mut maker));
                };
                let own = &kept[state * (self.kernel.n() + 1)..];
                let row =
                    |&k: &usize| own[k].get_or_init(|| maker.tangents(state, &[k]).swap_remove(0));
                let rows = Vec::from_iter(strengths.iter().map(row));
                (state, each(state, &rows, &mut maker))
            };
            Vec::from_iter(parts[part].iter().map(of_state))
        };
        resources
            .map(parts.len(), of_part)
            .into_iter()
            .flatten()
            .collect()
    }

    fn excess(&self, state: usize, (moves, cost): &Row) -> f64 {
        match moves.to.iter().any(|&(to, p)| p > 0.0 && self.is_stuck[to]) {
            true => f64::INFINITY,
            false => f64::from(self.counts_costs) * cost + self.totals.change(state, moves),
        }
    }

    fn excesses(
        &self,
        strengths: &[usize],
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<(usize, Vec<f64>)> {
        self.map_states(strengths, wanted, |state, rows, _| {
            rows.iter().map(|row| self.excess(state, row)).collect()
        })
    }
}

/// The classes from the last on, and for each state whether it takes for ever.
fn live_classes(
    chain: &MarkovChain<'_>,
    negligible: f64,
) -> (Vec<(Class, Elimination)>, Vec<bool>) {
    let (mut generation, mut times) = (
        chain.generation(negligible).unpruned(),
        vec![0.0_f64; chain.len()],
    );
    let live = |states: std::ops::Range<usize>| {
        let mut class = generation.class(states.clone());
        let mut equations = generation.equations(&class);
        for (state, moves) in class.members() {
            times[state] = 1.0 + class.exits(moves).map(|(to, p)| p * times[to]).sum::<f64>();
        }
        equations.solve(&mut times[states.clone()]);
        if times[states.clone()].contains(&f64::INFINITY) {
            for state in states.clone().filter(|&state| times[state].is_infinite()) {
                class.moves[state - states.start] = pruning::ending(chain).0;
            }
            equations = generation.equations(&class);
        }
        (class, equations)
    };
    let classes = chain
        .classes()
        .rev()
        .take_while(|it| it.end > chain.earliest());
    let classes = classes.map(live).collect();
    (
        classes,
        times.iter().map(|time| time.is_infinite()).collect(),
    )
}

impl Derivatives for Expansion<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        if strengths.is_empty() {
            return Vec::new();
        }
        let excesses = self.excesses(strengths, |state| self.visits[state] > 0.0);
        let slope = |(at, &k): (usize, &usize)| {
            let terms = excesses
                .iter()
                .map(|(state, own)| self.visits[*state] * own[at]);
            Slope::new(k, compensated_sum(terms))
        };
        strengths.iter().enumerate().map(slope).collect()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        let (count, mut excesses) = (strengths.len(), vec![Vec::new(); self.visits.len()]);
        (self.excesses(strengths, |_| true).into_iter())
            .for_each(|(state, own)| excesses[state] = own);
        let derivative = |at: usize| {
            let mut totals =
                Totals::new(vec![Time::ZERO; self.is_stuck.len()], SHORT_FOR_CURVATURES);
            for (class, equations) in &self.classes {
                // A strength of finite slope sticks only from states that runs do not visit.
                let excess = |index: usize| excesses[class.states.start + index].get(at).copied();
                totals.solve(class, equations, |index| {
                    excess(index).filter(|it| it.is_finite()).unwrap_or(0.0)
                });
            }
            totals
        };
        let derivatives = self.kernel.resources().map(count, derivative);
        let of_state = |state: usize, rows: &[&Row], maker: &mut RowMaker<'_>| {
            let (visits, change) = (self.visits[state], |i: usize, j: usize| {
                derivatives[j].change(state, &rows[i].0)
            });
            let changes = square(count, change);
            let mut own = square(count, |i, j| visits * (changes[i][j] + changes[j][i]));
            maker.add_curvatures(
                state,
                strengths,
                &self.totals.beyond(state),
                (visits, &mut own),
            );
            own
        };
        let terms = self.map_states(strengths, |state| self.visits[state] > 0.0, of_state);
        square(count, |i, j| terms.iter().map(|(_, own)| own[i][j]).sum())
    }
}
