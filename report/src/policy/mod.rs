//! The figure of `mutopt policy`, which needs no dataset.

mod parameter;

use std::slice;

use mutopt_core::{
    Control, Distribution, Error, Kernel, Mutation, Operator, Plan, Policy, ZeroFlips,
};

use self::parameter::Parameter;
use crate::chart::{Choices, Dot, LevelColumn, LossMap, Overlay, Point, in_rows};
use crate::{markup, names, thinning, wording};

/// The most cells that a figure shows.
pub const MAX_PANELS: usize = 12;
/// More levels or choices than these would be thinner than a printer's line.
const MAX_LEVELS: usize = 200;
/// The same for a GA's parameters, whose losses take far longer.
const MAX_LEVELS_OF_GA: usize = 50;
const MAX_CHOICES: usize = 100;
/// Above this n, a user's mutation with more strengths than these is drawn at a sample of the levels.
const MAX_FULLY_OVERLAID_N: usize = 1000;
const MAX_CHEAP_SUPPORT: usize = 32;
/// No operator has a smaller rate, and this one acts as 0 would.
const SMALLEST_RATE: f64 = 1e-300;
/// A gain below this share of the remaining time is rounding.
const ROUNDING: f64 = 1e-9;

/// One cell's policy, and what other choices would lose at a sample of its levels.
pub struct PolicyPanel(Vec<(LossMap, Option<Parameter>)>);

impl PolicyPanel {
    /// `plan` is the kernel's for `lambda` and `control`, and the legend calls it `name`. Beside
    /// distributions, the other choices are single strengths. `progress` hears the share done.
    pub fn new(
        kernel: &Kernel,
        lambda: u64,
        control: &Control,
        plan: &Plan,
        name: &str,
        progress: impl Fn(f64),
    ) -> Result<Self, Error> {
        let (n, question) = (kernel.n(), kernel.question());
        let mark = if plan.expectation.is_finite() {
            ""
        } else {
            " (∞)"
        };
        let counts_evaluations = control.sets_lambda() || question.algorithm.cost(lambda).is_none();
        let map = |choices, rows, columns, dots| LossMap {
            subject: format!(
                "{}, {}",
                markup::literal(&question.to_string()),
                wording::cell_label(n, lambda)
            ),
            policy: name.to_owned() + mark,
            loss: if counts_evaluations {
                "Evaluations lost"
            } else {
                "Generations lost"
            },
            choices,
            rows,
            columns,
            dots,
            overlay: None,
        };
        let Some((parameters, most)) = Parameter::all_of(control) else {
            let (choices, others) = match control {
                &Control::Rate {
                    zero_flips,
                    min_rate,
                } => rates(n, zero_flips, min_rate)?,
                Control::Strengths(listed)
                | Control::Portfolio {
                    among: Some(listed),
                    ..
                } => strengths(n, listed.clone())?,
                _ => strengths(n, (1..=n).collect())?,
            };
            let (rows, others): (Vec<f64>, Vec<Mutation>) = others.into_iter().unzip();
            let columns = columns(
                (kernel, lambda, plan),
                MAX_LEVELS,
                |_| Ok(others.clone()),
                &progress,
            )?;
            return Ok(Self(vec![(
                map(choices, rows, columns, dots(plan, choices)?),
                None,
            )]));
        };
        let of_parameter = |(done, &parameter): (usize, &Parameter)| {
            let rows = parameter.rows(plan, most);
            let others = |own: &Mutation| {
                let rows = rows.iter().filter(|_| parameter.of(own).is_some());
                rows.map(|&value| parameter.set(own, value, question, n))
                    .collect()
            };
            let progress = |share: f64| progress((done as f64 + share) / parameters.len() as f64);
            let columns = columns((kernel, lambda, plan), MAX_LEVELS_OF_GA, others, &progress)?;
            let dot = |(level, own)| {
                Some(Dot {
                    level,
                    choice: parameter.of(own)?,
                    probability: 1.0,
                })
            };
            let (rows, dots) = (
                rows.iter().map(|&it| it as f64),
                plan.policy.iter().filter_map(dot),
            );
            Ok((
                map(
                    Choices::Counts(parameter.label()),
                    rows.collect(),
                    columns,
                    dots.collect(),
                ),
                Some(parameter),
            ))
        };
        parameters
            .iter()
            .enumerate()
            .map(of_parameter)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// Adds a user's `policy`, which the legend calls `name`: its choice at each level, and what that
    /// choice loses if `plan` is followed everywhere else. The other arguments are those of [`Self::new`].
    pub fn with_policy(
        mut self,
        kernel: &Kernel,
        lambda: u64,
        plan: &Plan,
        policy: &Policy,
        name: &str,
    ) -> Result<Self, Error> {
        let (n, mutations) = (kernel.n(), overlaid_mutations(plan, policy)?);
        let loss = |(level, mutation): &(usize, Mutation)| {
            let loss = match plan.policy.get(*level) == policy.get(*level) {
                true => 0.0,
                false => kernel.losses(lambda, plan, *level, slice::from_ref(mutation))?[0],
            };
            Ok(shown(loss, plan.remaining[*level]))
        };
        let losses: Vec<f64> = mutations.iter().map(loss).collect::<Result<_, Error>>()?;
        let (levels, mutations): (Vec<usize>, Vec<Mutation>) = mutations.into_iter().unzip();
        let by_level = |values: Vec<Option<f64>>| {
            let points = levels.iter().zip(values);
            points
                .filter_map(|(&level, y)| Some(Point::new(level as f64, y?)))
                .collect()
        };
        for (map, parameter) in &mut self.0 {
            let (choices, meaning) = match parameter {
                Some(parameter) => (mutations.iter().map(|own| parameter.of(own)).collect(), ""),
                None => as_choices(&mutations, n, map.choices)
                    .map(|it| (Vec::from_iter(it.0.into_iter().map(Some)), it.1))?,
            };
            if let Choices::Rates { negligible } = &mut map.choices {
                // The axis reaches down to the user's rates, unless they act as 0 would.
                let on_axis = choices
                    .iter()
                    .flatten()
                    .filter(|&&rate| !is_nearly_zero(rate, n));
                *negligible = on_axis.fold(*negligible, |least, rate| least.min(0.99 * rate));
            }
            map.overlay = Some(Overlay {
                name: names::for_legend(&[name]).concat(),
                meaning,
                choices: by_level(choices),
                losses: by_level(losses.iter().copied().map(Some).collect()),
            });
        }
        Ok(self)
    }
}

/// Each panel's choice against the level, over a heat map of the other choices' losses, as SVG.
pub fn policy_plot(panels: &[PolicyPanel]) -> String {
    let maps = Vec::from_iter(panels.iter().flat_map(|panel| &panel.0).map(|it| &it.0));
    let is_square = maps.len() == 4 || maps.len() > panels.len();
    in_rows(
        &maps,
        if is_square { 2 } else { maps.len().min(3) },
        "The choice at each level, and what others would lose",
    )
}

/// At a sample of at most so many levels, the losses of the `others` that rival the plan's mutation.
fn columns(
    (kernel, lambda, plan): (&Kernel, u64, &Plan),
    most: usize,
    others: impl Fn(&Mutation) -> Result<Vec<Mutation>, Error>,
    progress: &dyn Fn(f64),
) -> Result<Vec<LevelColumn>, Error> {
    let (levels, mut columns) = (sampled_levels(plan, most), Vec::new());
    for &level in &levels {
        progress(columns.len() as f64 / levels.len() as f64);
        let mut losses = Vec::new();
        if let Some(own) = plan.policy.get(level) {
            losses = kernel.losses(lambda, plan, level, &others(own)?)?;
            (losses.iter_mut()).for_each(|loss| *loss = shown(*loss, plan.remaining[level]));
        }
        columns.push(LevelColumn { level, losses });
    }
    Ok(columns)
}

/// The loss to draw at a level from which the policy itself takes `remaining` generations.
fn shown(loss: f64, remaining: f64) -> f64 {
    match remaining.is_finite() {
        true if (-ROUNDING * remaining..0.0).contains(&loss) => 0.0,
        // A choice that is no better than an endless policy is endless too.
        false if loss >= 0.0 => f64::INFINITY,
        _ => loss,
    }
}

fn dots(plan: &Plan, choices: Choices) -> Result<Vec<Dot>, Error> {
    let (n, mut dots) = (plan.policy.n(), Vec::new());
    for (level, mutation) in plan.policy.iter() {
        let dot = |choice, probability| Dot {
            level,
            choice,
            probability,
        };
        match choices {
            Choices::Rates { .. } => dots.extend(mutation.rate(n).map(|rate| dot(rate, 1.0))),
            Choices::Counts(_) => {
                let distribution = mutation.distribution(n)?;
                dots.extend(
                    distribution
                        .support()
                        .iter()
                        .map(|&(k, p)| dot(k as f64, p)),
                );
            }
        }
    }
    Ok(dots)
}

/// Each mutation as a strength or a rate. If some is neither, all go by their mean number of flips,
/// and the second result says so for the legend.
fn as_choices(
    mutations: &[Mutation],
    n: usize,
    choices: Choices,
) -> Result<(Vec<f64>, &'static str), Error> {
    let is_by_rate = matches!(choices, Choices::Rates { .. });
    if is_by_rate && let Some(rates) = mutations.iter().map(|own| own.rate(n)).collect() {
        return Ok((rates, ""));
    }
    let (mut means, mut are_single) = (Vec::new(), true);
    for mutation in mutations {
        let distribution = mutation.distribution(n)?;
        let support = distribution.support();
        are_single &= support.len() == 1;
        let mean: f64 = support.iter().map(|&(k, p)| k as f64 * p).sum();
        means.push(if is_by_rate { mean / n as f64 } else { mean });
    }
    let meaning = match (is_by_rate, are_single) {
        (false, true) => "",
        (false, false) => " (mean $k$)",
        (true, true) => " ($k/n$)",
        (true, false) => " (mean $k/n$)",
    };
    Ok((means, meaning))
}

/// The levels at which to draw `policy`, each with its mutation.
fn overlaid_mutations(plan: &Plan, policy: &Policy) -> Result<Vec<(usize, Mutation)>, Error> {
    let (n, sampled) = (plan.policy.n(), sampled_levels(plan, MAX_LEVELS));
    let mut mutations: Vec<(usize, Mutation)> = Vec::new();
    for (level, _) in plan.policy.iter() {
        let own = policy.get(level).ok_or(Error::MissingLevel(level))?;
        let mutation = match mutations.last() {
            _ if !is_costly(own, n) => own.clone(),
            _ if sampled.binary_search(&level).is_err() => continue,
            // An operator's distribution is found once for all the levels in a row that use it.
            Some((last, found)) if policy.get(*last) == Some(own) => found.clone(),
            _ => own.distribution(n)?.into(),
        };
        mutations.push((level, mutation));
    }
    Ok(mutations)
}

/// Whether its loss is worth computing only at the map's sample of the levels. Single strengths and
/// standard bit mutation have quick formulas, and a distribution of a few strengths is cheap.
fn is_costly(mutation: &Mutation, n: usize) -> bool {
    if n <= MAX_FULLY_OVERLAID_N
        || mutation.rate(n).is_some()
        || mutation.lambda().is_some()
        || mutation.phases().is_some()
    {
        return false;
    }
    match mutation.operator() {
        // Even the distribution of another operator takes long to find.
        Some(operator) => !operator.to_string().starts_with("flip:"),
        None => (mutation.distribution(n)).is_ok_and(|own| own.support().len() > MAX_CHEAP_SUPPORT),
    }
}

/// Whether a rate is so far below 1/n² that it acts as 0 would.
fn is_nearly_zero(rate: f64, n: usize) -> bool {
    rate < 0.01 / (n as f64 * n as f64)
}

/// Evenly spaced, from the policy's first level to its last.
fn sampled_levels(plan: &Plan, most: usize) -> Vec<usize> {
    let mut levels = plan.policy.iter().map(|(level, _)| level);
    let Some(first) = levels.next() else {
        return Vec::new();
    };
    let count = levels.last().unwrap_or(first) - first + 1;
    let offsets = thinning::evenly(count, most).into_iter();
    offsets.map(|offset| first + offset).collect()
}

/// What a map's rows are, and each one's strength or rate with its mutation.
type Rows = (Choices, Vec<(f64, Mutation)>);

fn strengths(n: usize, mut all: Vec<usize>) -> Result<Rows, Error> {
    all.sort_unstable();
    all.dedup();
    let shown = thinning::geometrically(&all, MAX_CHOICES, |&k| k as u64).into_iter();
    let rows = shown.map(|&k| Ok((k as f64, Distribution::flip(n, k)?.into())));
    Ok((
        Choices::Counts(Parameter::Strength.label()),
        rows.collect::<Result<_, Error>>()?,
    ))
}

/// A geometric series up to 1, from the least rate. If that is far below 1/n², the series starts
/// at the power of ten where a flip has become rare, and the least rate has a row of its own.
fn rates(n: usize, zero_flips: ZeroFlips, min_rate: f64) -> Result<Rows, Error> {
    let (is_far_below, n) = (is_nearly_zero(min_rate, n), n as f64);
    let first = match is_far_below {
        true => 10_f64.powf((0.1 / n).log10().floor()),
        false => min_rate,
    };
    let step = |i: usize| first.powf(1.0 - i as f64 / (MAX_CHOICES - 1) as f64);
    let mut rates = Vec::from_iter((0..MAX_CHOICES).map(step));
    rates.dedup();
    // With its zero flips kept, a rate near 0 does nothing.
    if is_far_below && zero_flips != ZeroFlips::Keep {
        rates.insert(0, min_rate);
    }
    let row = |rate: f64| {
        let operator = Operator::standard_bit(zero_flips, rate.max(SMALLEST_RATE))?;
        Ok((rate, operator.try_into()?))
    };
    let rows = rates.into_iter().map(row).collect::<Result<_, Error>>()?;
    let negligible = 0.99 * first;
    Ok((Choices::Rates { negligible }, rows))
}
