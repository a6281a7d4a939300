//! How the states are numbered.

use std::ops::Range;

use crate::spec::instance::Instance;

/// The order of the states within a class.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// By memory and then by level. Moves are then short, which makes the equations quick to solve.
    Banded,
    /// From the worst fitness to the best.
    ByFitness,
}

/// Each level short of the target has a state for each memory. The others have one.
pub(super) struct States {
    /// The level and the memory of each state.
    pairs: Vec<[u32; 2]>,
    /// The state of each level and memory, by level.
    numbers: Vec<u32>,
    memories: usize,
    first_memory: usize,
    /// The first state of each class, and then the first that meets the target.
    bounds: Vec<usize>,
}

impl States {
    pub(super) fn new(
        instance: &Instance,
        [memories, first_memory]: [usize; 2],
        order: Order,
    ) -> Self {
        let mut classes = instance.classes();
        let goals = classes.split_off(classes.partition_point(|it| !instance.is_goal(it[0])));
        if !instance.is_elitist() && !classes.is_empty() {
            classes = vec![classes.concat()];
            if order == Order::Banded {
                classes[0].sort_unstable();
            }
        }
        let (mut pairs, mut bounds) = (Vec::new(), vec![0]);
        for levels in classes {
            let pair = |index: usize| match order {
                Order::ByFitness if !instance.is_elitist() => {
                    [levels[index / memories], index % memories]
                }
                _ => [levels[index % levels.len()], index / levels.len()],
            };
            pairs.extend((0..levels.len() * memories).map(|index| pair(index).map(|it| it as u32)));
            bounds.push(pairs.len());
        }
        let mut numbers = vec![0; (instance.n + 1) * memories];
        for (state, &[level, memory]) in (0..).zip(&pairs) {
            numbers[level as usize * memories + memory as usize] = state;
        }
        for level in goals.into_iter().flatten() {
            numbers[level * memories..][..memories].fill(pairs.len() as u32);
            pairs.push([level as u32, 0]);
        }
        Self {
            pairs,
            numbers,
            memories,
            first_memory,
            bounds,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.pairs.len()
    }

    pub(super) fn goal(&self) -> usize {
        self.bounds[self.bounds.len() - 1]
    }

    pub(super) fn level(&self, state: usize) -> usize {
        self.pairs[state][0] as usize
    }

    pub(super) fn memory(&self, state: usize) -> usize {
        self.pairs[state][1] as usize
    }

    pub(super) fn at(&self, level: usize, memory: usize) -> usize {
        self.numbers[level * self.memories + memory] as usize
    }

    pub(super) fn at_start(&self, level: usize) -> usize {
        self.at(level, self.first_memory)
    }

    pub(super) fn classes(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.bounds.windows(2).map(|pair| pair[0]..pair[1])
    }

    pub(super) fn class_of(&self, state: usize) -> Range<usize> {
        let next = self.bounds.partition_point(|&bound| bound <= state);
        self.bounds[next - 1]..self.bounds[next]
    }
}
