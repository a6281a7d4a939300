//! A generation of mutation and then crossover, whose winner replaces the parent unless it is worse.
//!
//! All that counts of the best mutant is its k flips, and the number g of those that are good. Wherever
//! more ones are better, the best crossover's gain depends on k and g and not on the level. So it is
//! computed once, and a level costs one short sum for each pair.

mod crossing;

use std::cmp::Ordering;
use std::collections::HashMap;

use self::crossing::Crossing;
use super::flips::{Bits, Gains};
use super::takes::Key;
use super::{Generation, Levels, Setting, Step, Takes};
use crate::cancellation::stop_if_cancelled;
use crate::numeric::selection::BestOf;
use crate::numeric::vector::loops;

/// Tables of more bytes are dropped.
const TABLE_BYTES: usize = 128 << 20;

#[derive(Clone, Copy)]
pub(in crate::algorithm) struct Rules {
    /// Whether the best mutant wins if it is better than the best crossover.
    pub(in crate::algorithm) mutant_competes: bool,
    /// The probability that a crossover costs an evaluation, given k.
    pub(in crate::algorithm) evaluated: fn(&Takes, usize) -> f64,
}

pub(in crate::algorithm) fn generation(levels: &Levels, rules: Rules) -> Box<dyn Generation + '_> {
    Box::new(TwoPhases {
        levels,
        rules,
        tables: HashMap::new(),
        crossings: HashMap::new(),
        bytes: 0,
        landings: vec![0.0; levels.n() + 1],
    })
}

struct TwoPhases<'a> {
    levels: &'a Levels,
    rules: Rules,
    /// By the number of crossovers and what they take, and then by k.
    tables: HashMap<(u64, Key), Vec<Option<Strength>>>,
    /// For derivatives where more ones are better: by the number of crossovers, k and g.
    crossings: HashMap<(u64, usize, usize), Crossing>,
    bytes: usize,
    /// By level. It is all zero between generations.
    landings: Vec<f64>,
}

/// The crossovers of the mutants with k flips.
struct Strength {
    /// Those that are not negligible, and the largest of them.
    counts: Vec<(usize, f64)>,
    most: usize,
    evaluated: f64,
    /// By g.
    mutants: Vec<Option<Box<Mutant>>>,
}

struct Mutant {
    /// The gain of one crossover, as long as it may be needed.
    child: Gains,
    /// How far below and above the parent the winner can be.
    reach: [usize; 2],
    /// The winner where the fitness rises that far.
    on_a_slope: Option<Winner>,
}

/// The probability that the winner is worse than the parent, and its gains where it is not.
struct Winner {
    worse: f64,
    gains: Gains,
}

impl Generation for TwoPhases<'_> {
    fn step(&mut self, level: usize, setting: &Setting, negligible: f64) -> Step {
        let (levels, rules, offspring) = (self.levels, self.rules, setting.offspring as f64);
        let bits = Bits {
            good: levels.n() - level,
            bad: level,
        };
        // A third each for the tails of g, for rare pairs, and for the tails of the crossovers.
        let (share, mut best_of) = (negligible / 3.0, BestOf::new(setting.offspring));
        let (crossovers, mut best_child) = (
            setting.crossovers as f64,
            BestOf::new(setting.crossovers.max(1)),
        );
        let (floor, of_child) = (
            share / setting.strengths.len() as f64,
            share / crossovers.max(1.0),
        );
        let (mut step, mut masses, mut touched) = (Step::default(), Vec::new(), level..level + 1);
        for &(k, weight) in setting.strengths.iter().filter(|it| it.1 > floor) {
            stop_if_cancelled();
            self.limit_memory();
            let table = (self.tables.entry((setting.crossovers, setting.takes.key()))).or_default();
            table.resize_with(table.len().max(k + 1), || None);
            let strength = table[k].get_or_insert_with(|| {
                let all = setting.takes.of(k);
                let rare = of_child / 2.0 / all.len() as f64;
                let counts = Vec::from_iter(all.iter().copied().filter(|it| it.1 > rare));
                self.bytes += size_of::<Strength>() + size_of_val(&counts[..]);
                Strength {
                    most: counts.last().map_or(0, |it| it.0),
                    counts,
                    evaluated: (rules.evaluated)(&setting.takes, k),
                    mutants: Vec::new(),
                }
            });
            step.cost += weight * (offspring + crossovers * strength.evaluated);

            let fewest = bits.hits(k, floor / (weight * offspring), &mut masses);
            levels.select([level + 2 * fewest - k, 2], &mut masses, &mut best_of);
            let rare = floor / masses.len() as f64;
            for (good, mass) in (fewest..).zip(masses.iter().map(|mass| weight * mass)) {
                if mass <= rare {
                    continue;
                }
                let own = level + 2 * good - k;
                // No crossover comes up to a mutant that has gained as much as any takes.
                if rules.mutant_competes
                    && own > level + strength.most
                    && levels.rises(level.saturating_sub(strength.most), own)
                {
                    self.landings[own] += mass;
                    touched.end = touched.end.max(own + 1);
                    continue;
                }
                let flips = Bits {
                    good,
                    bad: k - good,
                };
                if strength.mutants.is_empty() {
                    strength.mutants.resize_with(k + 1, || None);
                    self.bytes += size_of_val(&strength.mutants[..]);
                }
                let mutant = strength.mutants[good].get_or_insert_with(|| {
                    let child = Gains::of(flips, &strength.counts, of_child / 2.0);
                    self.bytes += size_of::<Mutant>() + size_of_val(&child.masses[..]);
                    Box::new(Mutant::new(flips, child, rules))
                });
                let rival = rules.mutant_competes.then_some(own);
                let mut contest =
                    |child: &Gains| Winner::of(levels, level, child, rival, &mut best_child);
                let winner = match levels.rises(level - mutant.reach[0], level + mutant.reach[1]) {
                    false => &contest(&mutant.child),
                    true => mutant.on_a_slope.get_or_insert_with(|| {
                        let winner = contest(&mutant.child);
                        if levels.rises_everywhere() {
                            mutant.child = Gains::default();
                        }
                        winner
                    }),
                };
                let (lowest, gains) = (winner.gains.lowest(level), &winner.gains.masses);
                step.worse += mass * winner.worse;
                loops::add_scaled(&mut self.landings[lowest..], mass, gains);
                touched = touched.start.min(lowest)..touched.end.max(lowest + gains.len());
            }
        }
        step.equal = std::mem::take(&mut self.landings[level]);
        let landings = touched.map(|to| (to, std::mem::take(&mut self.landings[to])));
        step.to = landings.filter(|&(_, mass)| mass > 0.0).collect();
        step
    }

    fn tangents_by_counts(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        counts: &[usize],
    ) -> Vec<Step> {
        let mut steps = vec![Step::default(); counts.len()];
        for &(k, weight) in &setting.strengths[..] {
            let own = self.tangents_at_strength((level, k), setting, negligible, counts);
            (steps.iter_mut().zip(own)).for_each(|(step, own)| step.add(weight, own));
        }
        steps
    }

    fn curvatures(
        &mut self,
        level: usize,
        setting: &Setting,
        negligible: f64,
        strengths: &[usize],
        value: &dyn Fn(usize, Ordering) -> f64,
    ) -> Option<Vec<Vec<f64>>> {
        let (strengths, counts) = self.levels.strengths_and_counts(strengths);
        (!counts.is_empty()).then(|| {
            self.curvatures_with_counts(level, setting, negligible, (strengths, &counts), value)
        })
    }

    /// The best of several does no worse than one mutant and one crossover.
    fn one_bit_chance(&self, setting: &Setting) -> f64 {
        let strengths = setting.strengths.iter();
        strengths
            .map(|&(k, weight)| weight * setting.takes.one(k))
            .sum()
    }
}

impl TwoPhases<'_> {
    fn limit_memory(&mut self) {
        if self.bytes > TABLE_BYTES {
            (self.tables, self.crossings, self.bytes) = Default::default();
        }
    }
}

impl Mutant {
    fn new(flips: Bits, child: Gains, rules: Rules) -> Self {
        let own = isize::from(rules.mutant_competes) * (flips.good as isize - flips.bad as isize);
        let most = child.least + child.masses.len() as isize - 1;
        Self {
            reach: [child.least.min(own).min(0), most.max(own).max(0)].map(isize::unsigned_abs),
            child,
            on_a_slope: None,
        }
    }
}

impl Winner {
    /// The best of several children of a parent at `level`, or else a `rival` level that is better.
    fn of(
        levels: &Levels,
        level: usize,
        child: &Gains,
        rival: Option<usize>,
        best_of: &mut BestOf,
    ) -> Self {
        let (lowest, mut best) = (child.lowest(level), child.masses.clone());
        levels.select([lowest, 1], &mut best, best_of);
        let rival = rival.filter(|&rival| levels.fitness(rival) >= levels.fitness(level));
        let first = lowest.min(rival.unwrap_or(lowest));
        let end = (lowest + best.len()).max(rival.map_or(0, |rival| rival + 1));
        let (mut worse, mut masses) = (0.0, vec![0.0; end - first]);
        for (to, mass) in (lowest..).zip(best) {
            match next_parent(levels, level, to, rival) {
                Some(next) => masses[next - first] += mass,
                None => worse += mass,
            }
        }
        let gains = Gains::trimmed(first as isize - level as isize, &masses);
        Self { worse, gains }
    }
}

/// The level of the best child, or of a `rival` that is better, unless that is worse than the parent's.
fn next_parent(levels: &Levels, level: usize, child: usize, rival: Option<usize>) -> Option<usize> {
    let rival = rival.filter(|&rival| levels.fitness(rival) > levels.fitness(child));
    Some(rival.unwrap_or(child)).filter(|&best| levels.fitness(best) >= levels.fitness(level))
}
