//! Where runs stick, when the runtime is infinite.

use super::Process;
use crate::engine::chain::class::Class;
use crate::engine::chain::transitions::Transitions;
use crate::engine::chain::{MarkovChain, ROUGH};
use crate::numeric::elimination::Elimination;
use crate::spec::mutator::Mutator;

/// A longer wait may be due to the events that a [`ROUGH`] generation leaves out.
const DOUBTFUL_WAIT: f64 = 1.0 / (1024.0 * ROUGH);

impl Process<'_> {
    /// If the [expectation](Self::expectation) is infinite, a level that a run can come to and from
    /// which it never gets on, or only after more than 10³⁰⁸ generations. If only the sum over
    /// several levels is that long, it is the slowest of them.
    ///
    /// Of several such levels it gives one where many runs end. Which one may change between releases.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel, Question};
    ///
    /// let kernel = Kernel::for_question(&Question::new("jump:3".parse()?), 20)?;
    /// assert_eq!(kernel.process(1, &Distribution::flip(20, 1)?)?.stuck_level(), Some(17));
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn stuck_level(&self) -> Option<usize> {
        if self.expectation().is_finite() {
            return None;
        }
        let (Mutator::Static(distribution), true) =
            (&self.mutator, self.kernel.is_tuned_for(&self.mutator))
        else {
            let chain = self.chain();
            return likeliest(&chain, chain.reachable());
        };
        let levels = self.kernel.stuck_candidates(distribution);
        if let [level] = levels[..] {
            return Some(level);
        }
        let chain = self.chain();
        let mut reached = vec![false; chain.len()];
        (levels.iter()).for_each(|&level| reached[chain.state(level)] = true);
        likeliest(&chain, reached)
    }
}

/// Follows the runs from the worst class up. Gives the `reached` level where most of them stick, or
/// if they stick nowhere, the slowest.
fn likeliest(chain: &MarkovChain<'_>, mut reached: Vec<bool>) -> Option<usize> {
    let (mut rough, mut exact) = (chain.generation(ROUGH), chain.generation(0.0));
    let mut arrivals = chain.start_law();
    // The wait at a level, the share of runs that stick in its class, and the level.
    let mut best = None;
    for states in chain.classes() {
        if !reached[states.clone()].contains(&true) {
            continue;
        }
        let mut class = rough.class(states.clone());
        let (mut equations, mut waits) = waits_in(&class, &rough);
        if waits.iter().any(|&wait| wait > DOUBTFUL_WAIT) {
            class = exact.class(states.clone());
            (equations, waits) = waits_in(&class, &exact);
        }
        let (mut visits, mut stuck) = (arrivals[states.clone()].to_vec(), 0.0);
        for (arrivals, wait) in visits.iter_mut().zip(&waits) {
            if wait.is_infinite() {
                stuck += std::mem::take(arrivals);
            }
        }
        // Of equal waits this takes the fittest, and then the last, whose level has the most strings.
        let members = states.zip(waits).filter(|&(state, _)| reached[state]);
        let slowest = members.max_by(|a, b| {
            (a.1.total_cmp(&b.1)).then(chain.fitness(a.0).total_cmp(&chain.fitness(b.0)))
        });
        let own = slowest.map(|(state, wait)| (wait, stuck, chain.level(state)));
        if own > best {
            best = own;
        }
        equations.visits(&mut visits);
        for (moves, visits) in class.moves.iter().zip(visits).filter(|own| own.1 > 0.0) {
            for (to, probability) in class.exits(moves) {
                arrivals[to] += visits * probability;
                reached[to] = true;
            }
        }
    }
    best.map(|(_, _, level)| level)
}

/// A class's equations, and the expected number of generations to leave it from each member.
fn waits_in(class: &Class, generation: &Transitions<'_>) -> (Elimination, Vec<f64>) {
    let (equations, mut waits) = (generation.equations(class), vec![1.0; class.moves.len()]);
    equations.solve(&mut waits);
    (equations, waits)
}
