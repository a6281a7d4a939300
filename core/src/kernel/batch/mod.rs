//! The runtimes of many distributions at once, as a generation of sep-CMA-ES needs them.
//!
//! All of them cross each block together. So a strip is computed or fetched once for all that use
//! it, and their triangular solves overlap. Each goes through the operations of [`Kernel::runtime`]
//! in the same order, and gets the same bits.

mod dense;
mod sparse;

use self::dense::Dense;
use self::sparse::Sparse;
use super::Kernel;
use super::cutoff::Cutoff;
use super::runtime::Increments;
use super::table::StripSource;
use crate::vector::powers::Trials;
use crate::vector::vectorised;
use crate::{Cell, Distribution, Error};

/// More distributions than this would push each other's rows out of the cache.
const MAX_GROUP: usize = 20;

struct Member<'a> {
    /// Its place in the batch.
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
    /// Each of those strengths' place in `sources`.
    places: Vec<u32>,
}

impl Kernel {
    /// [`Self::runtime`] for each distribution. All must have one-bit flips.
    pub(crate) fn runtimes(
        &self,
        lambda: u64,
        distributions: &[&Distribution],
    ) -> Result<Vec<f64>, Error> {
        Cell::new(self.n, lambda)?;
        let mut members = Vec::with_capacity(distributions.len());
        for (index, &distribution) in distributions.iter().enumerate() {
            self.check_size_is(distribution.n())?;
            let cutoff = self.cutoff(lambda, distribution.probability(1));
            members.push(Member {
                index,
                distribution,
                cutoff,
            });
        }
        members.sort_by_key(|member| member.cutoff.depth.index());

        let (offspring, mut runtimes) = (Trials::new(lambda), vec![0.0; members.len()]);
        let alike = members.chunk_by(|a, b| a.cutoff.depth == b.cutoff.depth);
        for members in alike.flat_map(|alike| alike.chunks(MAX_GROUP)) {
            let group = Group::new(self, members);
            let start = |member: &Member<'_>| Increments::new(self, member.cutoff);
            let mut solves: Vec<_> = members.iter().map(start).collect();
            if let Some(sparse) = Sparse::new(&group) {
                vectorised!(self.level, |simd| sparse.solve(
                    simd,
                    &offspring,
                    &mut solves
                ));
            } else {
                let dense = Dense::new(&group);
                vectorised!(self.level, |simd| dense.solve(
                    simd,
                    &offspring,
                    &mut solves
                ));
            }
            for (member, solve) in members.iter().zip(solves) {
                let carefully = || self.runtime(lambda, member.distribution);
                runtimes[member.index] = solve.result().map_or_else(carefully, Ok)?;
            }
        }
        Ok(runtimes)
    }
}

impl Member<'_> {
    fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.cutoff.terms(self.distribution)
    }
}

impl<'a> Group<'a> {
    fn new(kernel: &'a Kernel, members: &'a [Member<'a>]) -> Self {
        let (mut places, mut strengths) = (vec![u32::MAX; kernel.n + 1], Vec::with_capacity(32));
        for member in members {
            member.terms().for_each(|(k, _)| {
                if std::mem::take(&mut places[k]) != 0 {
                    strengths.push(k);
                }
            });
        }
        strengths.sort_unstable_by_key(|&k| std::cmp::Reverse((k % 2, k)));
        (0..)
            .zip(&strengths)
            .for_each(|(place, &k)| places[k] = place);
        let source = |&k: &usize| kernel.source(members[0].cutoff.depth, k, strengths.len());
        Self {
            members,
            sources: strengths.iter().map(source).collect(),
            odd_sources: strengths.partition_point(|k| k % 2 == 1),
            places,
        }
    }
}
