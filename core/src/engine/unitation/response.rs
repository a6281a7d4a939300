//! How one level's expected change of T responds to the law of one offspring.
//!
//! Let δ(y) be T(y) less the parent's T, f(x) = x^λ, and q that law. Class c has the mass m, with
//! b = F(c − 1) and a = F(c) = b + m. Split each δ into the present mean δ̄ of its class and the rest:
//!
//! h = Σ (f(a) − f(b))·δ̄ + ρ·R, with ρ = (f(a) − f(b)) / m and R = Σ q(y)·(δ(y) − δ̄) over the class.
//!
//! R is zero at present, and always in a class of one level. The offspring that are worse than the
//! parent count as one more class, whose δ is 0. Then the f(a) − f(b) sum to 1, so any constant may be
//! taken from every δ̄. Their mean by f′(a) − f′(b) is the one that leaves the least to cancel.

use std::ops::{Range, RangeInclusive};

use super::Unitation;
use crate::numeric::selection::{Band, Chance};

/// The response at one state.
pub(super) struct Response<'a> {
    /// The worse offspring, which have no states, then the parent's class and better ones. Those
    /// beyond have no mass.
    pub(super) classes: Vec<Class>,
    /// For the states of those classes, from `first` on.
    members: Vec<Member>,
    first: usize,
    /// What is taken from every δ̄.
    constant: f64,
    /// `[j]` is the parent's T less T(j), as far as the target.
    differences: &'a [f64],
}

#[derive(Clone, Copy)]
pub(super) struct Member {
    /// δ − δ̄.
    pub(super) spread: f64,
    /// Its share of its class's mass. A class without mass counts as its first state.
    pub(super) share: f64,
}

pub(super) struct Class {
    pub(super) states: Range<usize>,
    /// δ̄, less the constant.
    pub(super) mean: f64,
    /// f′ and f″ at a, and by how much they are less at b.
    pub(super) at_top: [f64; 2],
    pub(super) rises: [f64; 2],
    /// ρ, and its derivatives by a and by b.
    pub(super) rho: f64,
    pub(super) rho_slopes: [f64; 2],
}

impl<'a> Response<'a> {
    /// That at the first of `states`, with the classes of them all.
    pub(super) fn new(
        model: &Unitation,
        lambda: u64,
        strengths: &[(usize, f64)],
        states: RangeInclusive<usize>,
        differences: &'a [f64],
    ) -> Self {
        let (state, last) = states.into_inner();
        let offspring = model.offspring(strengths, state);
        let bands = model.bands(&offspring, state);
        let worse = bands
            .first()
            .map_or(Chance::of(1.0), |(_, band)| band.below());
        let mut at_top = derivatives(lambda, powers(lambda).map(|power| worse.all(power)));
        let last_class = model.class_of[last].max(bands.last().map_or(0, |band| band.0));
        let indices = model.class_of[state]..last_class + 1;
        let mut response = Self {
            classes: Vec::with_capacity(indices.len() + 1),
            members: Vec::with_capacity(indices.len()),
            first: model.peers(state).start,
            constant: 0.0,
            differences,
        };
        response.classes.push(Class {
            rises: at_top,
            ..Class::empty(0..0, at_top)
        });
        let mut bands = bands.iter().peekable();
        for index in indices {
            let mut class = Class::empty(model.classes[index].clone(), at_top);
            let band = bands.next_if(|band| band.0 == index).map(|band| &band.1);
            band.inspect(|band| class.fill(band, lambda));
            let first = class.states.start;
            let share = |other: usize| match band {
                Some(band) => offspring.at(other) / band.mass,
                None => f64::from(other == first),
            };
            for other in class.states.clone() {
                let (share, spread) = (share(other), response.delta(other));
                class.mean += share * spread;
                response.members.push(Member { spread, share });
            }
            let members = &mut response.members[first - response.first..];
            members.iter_mut().for_each(|it| it.spread -= class.mean);
            at_top = class.at_top;
            response.classes.push(class);
        }
        let weighted = (response.classes.iter()).map(|class| class.rises[0] * class.mean);
        response.constant = weighted.sum::<f64>() / lambda as f64;
        (response.classes.iter_mut()).for_each(|class| class.mean -= response.constant);
        response
    }

    fn delta(&self, state: usize) -> f64 {
        -self.differences[state.min(self.differences.len() - 1)]
    }

    pub(super) fn member(&self, state: usize) -> Member {
        self.members[state - self.first]
    }

    /// By slot: the derivative of h by the probability of an offspring there, if that is taken from
    /// offspring worse than the parent. Also gives the largest in size.
    pub(super) fn sensitivities(&self, model: &Unitation) -> (Vec<f64>, f64) {
        let (mut sensitivities, mut displaced, mut largest) = (vec![0.0; model.n + 1], 0.0, 0.0);
        let mut set = |state: usize, value: f64| {
            sensitivities[model.slots[state]] = value;
            if value.abs() > largest {
                largest = value.abs();
            }
        };
        for class in &self.classes {
            displaced += class.rises[0] * class.mean;
            for state in class.states.clone() {
                let own = class.at_top[0] * class.mean + class.rho * self.member(state).spread;
                set(state, own - displaced);
            }
        }
        // The same for the classes beyond, each as `Class::empty` has it.
        let at_top = self.classes[self.classes.len() - 1].at_top[0];
        for state in self.first + self.members.len()..model.n + 1 {
            let mean = self.delta(model.peers(state).start);
            let own = at_top * (mean - self.constant) + at_top * (self.delta(state) - mean);
            set(state, own - displaced);
        }
        (sensitivities, largest)
    }
}

impl Class {
    /// A class with no mass.
    fn empty(states: Range<usize>, at_top: [f64; 2]) -> Self {
        Self {
            states,
            mean: 0.0,
            at_top,
            rises: [0.0; 2],
            rho: at_top[0],
            rho_slopes: [0.5 * at_top[1]; 2],
        }
    }

    fn fill(&mut self, band: &Band, lambda: u64) {
        // These are the factors of `Band::wins`.
        let (at_most, share) = (band.at_most(), band.share());
        let none_better = powers(lambda).map(|power| at_most.all(power));
        let wins = [0, 1].map(|i| none_better[i] * share.any(powers(lambda)[i]));
        (self.at_top, self.rises) = (derivatives(lambda, none_better), derivatives(lambda, wins));
        if self.states.len() > 1 {
            (self.rho, self.rho_slopes) = divided_differences(band, lambda);
        }
    }
}

/// The powers in f′ and f″.
fn powers(lambda: u64) -> [u64; 2] {
    [lambda - 1, lambda.saturating_sub(2)]
}

/// f′ and f″, given what those powers make in place of the λ-th.
fn derivatives(lambda: u64, [first, second]: [f64; 2]) -> [f64; 2] {
    let pairs = lambda as f64 * (lambda - 1) as f64;
    [lambda as f64 * first, pairs * second]
}

/// ρ = f[a, b], and its derivatives f[a, a, b] and f[a, b, b].
fn divided_differences(band: &Band, lambda: u64) -> (f64, [f64; 2]) {
    if lambda == 1 {
        return (1.0, [0.0; 2]);
    }
    // First with the nodes 1 and 1 − t, which are a and b divided by a.
    let (share, count) = (band.share(), lambda as f64);
    let (t, first) = (share.yes, share.any(lambda) / share.yes);
    let second = if count * t > 0.5 {
        [count - first, first - count * share.not().all(lambda - 1)].map(|rise| rise / t)
    } else {
        // The terms C(λ, s + 2)·(−t)^s, times 1 and s + 1.
        let (mut term, mut sums) = (0.5 * count * (count - 1.0), [0.0; 2]);
        for s in (0..16).map(f64::from) {
            sums = [sums[0] + term, sums[1] + (s + 1.0) * term];
            term *= -t * (count - s - 2.0) / (s + 3.0);
        }
        sums
    };
    let a = band.at_most();
    (
        a.all(lambda - 1) * first,
        second.map(|value| a.all(lambda - 2) * value),
    )
}
