//! The runtimes of many distributions at once, as a generation of sep-CMA-ES needs them.
//!
//! All of them cross each block together. So a strip is computed or fetched once for all that use
//! it, and their triangular solves overlap. Each goes through the operations of [`Model::runtime`]
//! in the same order, and gets the same bits.
//!
//! The last blocks are the dearest, and only add the last digits. So a group stops as soon as the
//! [`StopRule`] allows, and the few whose digits count go on alone.

mod dense;
mod sparse;

use self::dense::Dense;
use self::sparse::Sparse;
use super::OneMax;
use super::cutoff::Cutoff;
use super::meter::Meter;
use super::mixture::Mixture;
use super::runtime::Increments;
use super::table::StripSource;
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Model, StopRule};
use crate::numeric::vector::powers::Trials;
use crate::numeric::vector::vectorised;
use crate::spec::distribution::Distribution;

/// More distributions than this would push each other's rows out of the cache.
const MAX_GROUP: usize = 20;

/// Asked after each block. Once it gives a limit, the group stops.
type Limit<'a> = &'a dyn Fn(&[Increments<'_>]) -> Option<f64>;

struct Member<'a> {
    /// Its position in the batch.
    index: usize,
    distribution: &'a Distribution,
    cutoff: Cutoff,
}

/// Distributions that have one depth, and so the same strips.
struct Group<'a> {
    members: &'a [Member<'a>],
    /// The strengths that any member uses: the odd ones, then the even ones, each decreasing.
    sources: Vec<StripSource<'a>>,
    odd_sources: usize,
    /// Each of those strengths' position in `sources`.
    positions: Vec<u32>,
}

/// [`Model::runtime`] for each distribution.
pub(super) fn runtimes(
    model: &OneMax,
    lambda: u64,
    distributions: &[&Distribution],
    stop_rule: StopRule<'_>,
) -> Vec<f64> {
    let (mut members, mut runtimes) = (Vec::new(), vec![None; distributions.len()]);
    for (index, &distribution) in distributions.iter().enumerate() {
        // All members must begin at the same distance.
        let is_usual = |cutoff: &Cutoff| cutoff.first_distance == model.goal + 1;
        let cutoff = model.cutoff(lambda, distribution).filter(is_usual);
        members.extend(
            cutoff
                .filter(|cutoff| !cutoff.is_empty())
                .map(|cutoff| Member {
                    index,
                    distribution,
                    cutoff,
                }),
        );
    }
    members.sort_by_key(|member| member.cutoff.depth.index());

    let (offspring, vector_level) = (Trials::new(lambda), model.resources.vector_level);
    let alike = members.chunk_by(|a, b| a.cutoff.depth == b.cutoff.depth);
    for members in alike.flat_map(|alike| alike.chunks(MAX_GROUP)) {
        stop_if_cancelled();
        let group = Group::new(model, members);
        let start = |member: &Member<'_>| Increments::new(model, member.cutoff);
        let mut solves: Vec<_> = members.iter().map(start).collect();
        let is_everyone = members.len() == distributions.len();
        let limit = |solves: &[Increments<'_>]| is_everyone.then(|| limit(solves, stop_rule))?;
        let limit = if let Some(sparse) = Sparse::new(&group) {
            vectorised!(vector_level, |simd| sparse.solve(
                simd,
                &offspring,
                &mut solves,
                &limit
            ))
        } else {
            let dense = Dense::new(&group);
            vectorised!(vector_level, |simd| dense.solve(
                simd,
                &offspring,
                &mut solves,
                &limit
            ))
        };
        for (member, mut solve) in members.iter().zip(solves) {
            if !solve.finished && limit.is_some_and(|limit| solve.estimate() <= limit) {
                let mixture = Mixture::new(model, lambda, member.distribution, member.cutoff);
                mixture.finish(&mut solve, &Meter::silent(), None);
            }
            runtimes[member.index] = solve.result();
        }
    }
    let or_alone = |(runtime, distribution): (Option<f64>, &&Distribution)| {
        runtime.unwrap_or_else(|| model.runtime(lambda, distribution, &|_| {}))
    };
    runtimes
        .into_iter()
        .zip(distributions)
        .map(or_alone)
        .collect()
}

/// What `stop_rule` says to the solves so far, if they are near their end.
fn limit(solves: &[Increments<'_>], stop_rule: StopRule<'_>) -> Option<f64> {
    let doubt = (solves.iter()).try_fold(0.0, |most, solve| Some(solve.doubt()?.max(most)))?;
    // Asking takes time, and is seldom worth it while the doubt is near their differences.
    let gap = solves.first()?.estimate() - solves.last()?.estimate();
    (doubt < gap.abs() / 16.0).then_some(())?;
    stop_rule(
        &Vec::from_iter(solves.iter().map(Increments::estimate)),
        doubt,
    )
}

impl Member<'_> {
    fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.cutoff.terms(self.distribution)
    }
}

impl<'a> Group<'a> {
    fn new(model: &'a OneMax, members: &'a [Member<'a>]) -> Self {
        let (mut positions, mut strengths) = (vec![u32::MAX; model.n + 1], Vec::with_capacity(32));
        for member in members {
            member.terms().for_each(|(k, _)| {
                if std::mem::take(&mut positions[k]) != 0 {
                    strengths.push(k);
                }
            });
        }
        strengths.sort_unstable_by_key(|&k| std::cmp::Reverse((k % 2, k)));
        (0..)
            .zip(&strengths)
            .for_each(|(position, &k)| positions[k] = position);
        let source = |&k: &usize| model.source(members[0].cutoff.depth, k, strengths.len());
        Self {
            members,
            sources: strengths.iter().map(source).collect(),
            odd_sources: strengths.partition_point(|k| k % 2 == 1),
            positions,
        }
    }
}
