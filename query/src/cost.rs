//! How long work takes, to within a factor of about three, in seconds of one 2 GHz server core.
//!
//! The formulas are fits to measurements. They serve estimates only, and no result depends on them.

use mutopt_core::{Cell, CmaSettings, Control, Family, Method, Mutator, Problem, Question};

use crate::case::Case;

/// The seconds in one unit of [`Problem::runtime_cost`]: one level and one strength on OneMax.
const UNIT: f64 = 1.5e-8;
/// About how many strengths matter in a late sample of sep-CMA-ES, or in `sbm` at a useful rate.
pub(crate) const SPARSE_STRENGTHS: usize = 20;

/// Above this n, `solve` takes most of its steps on a quick likeness of plain OneMax.
const SKETCHED_ABOVE_N: usize = 10_000;

/// One runtime with so many strengths in use.
pub(crate) fn runtime_seconds(case: Case<'_>, strengths: usize) -> f64 {
    UNIT * case.question.runtime_cost(case.cell, strengths)
}

/// The runtime of a mutator.
pub(crate) fn mutator_seconds(case: Case<'_>, mutator: &Mutator) -> f64 {
    match mutator {
        Mutator::Static(distribution) | Mutator::Pair(distribution, _) => {
            runtime_seconds(case, distribution.support().len())
        }
        Mutator::Policy(_) => policy_runtime_seconds(case),
        Mutator::Adaptive(_) => runtime_seconds(case, SPARSE_STRENGTHS),
        _ => policy_seconds(case),
    }
}

/// A policy's levels cannot share their work, so each takes about ten times as long.
pub(crate) fn policy_runtime_seconds(case: Case<'_>) -> f64 {
    10.0 * runtime_seconds(case, SPARSE_STRENGTHS)
}

/// The search for the best member of a family, or else Newton's method from its default starts.
pub fn optimum_seconds(case: Case<'_>, family: Option<Family>) -> f64 {
    let Case { question, cell, .. } = case;
    match family.map(Family::zero_flips) {
        _ if !question.algorithm.is_default() => 100.0 * runtime_seconds(case, cell.n()),
        None if question.is_default() && cell.n() > SKETCHED_ABOVE_N => {
            offspring_factor(cell) * 5e-4 * (cell.n() as f64).powf(2.0 / 3.0)
        }
        None => offspring_factor(cell) * UNIT * question.problem.solve_cost(cell.n()),
        Some(Some(_)) => 60.0 * runtime_seconds(case, SPARSE_STRENGTHS),
        Some(None) => 30.0 * runtime_seconds(case, cell.n()),
    }
}

/// The search for the best policy. It weighs every strength at every level, or on OneMax with no target some √n of them.
pub(crate) fn policy_seconds(case: Case<'_>) -> f64 {
    let n = case.cell.n();
    match rules_out_most(case.question) {
        true => 1.2e-6 * (n as f64).powf(1.5),
        false => runtime_seconds(case, 3 * n),
    }
}

fn rules_out_most(question: &Question) -> bool {
    question.problem == Problem::default()
        && question.algorithm.is_default()
        && question.target.is_none()
}

/// The same for any control. That of a portfolio varies by orders of magnitude.
pub(crate) fn plan_seconds(case: Case<'_>, control: &Control) -> f64 {
    let n = case.cell.n() as f64;
    match *control {
        Control::Lambda { .. } => 5e-3 * n,
        Control::All { .. } if n <= 200.0 => 6e-9 * n.powi(4),
        Control::All { .. } => 2e-5 * n * n,
        Control::Portfolio { size, .. } => {
            (4.0_f64.powf(size as f64) * policy_seconds(case)).min(100.0)
        }
        Control::Distribution if rules_out_most(case.question) => 12.0 * policy_seconds(case),
        _ => policy_seconds(case),
    }
}

/// More offspring bring more strengths into use, and more iterations.
fn offspring_factor(cell: Cell) -> f64 {
    0.2 + ((cell.lambda() as f64).log2() / 5.0).powi(2)
}

/// A pass over every level's moves, where one runtime takes `runtime` seconds.
pub(crate) fn pass_seconds(runtime: f64) -> f64 {
    4.0 * runtime
}

/// A success probability or some quantiles, where one runtime takes `runtime` seconds.
pub(crate) fn walk_seconds(Case { question, cell, .. }: Case<'_>, runtime: f64) -> f64 {
    let mut fitness = question.problem.fitness(cell.n()).unwrap_or_default();
    fitness.sort_by(f64::total_cmp);
    let widest_plateau = fitness.chunk_by(|a, b| a == b).map(<[f64]>::len).max();
    pass_seconds(runtime)
        + 3e-4 * cell.n() as f64
        + 1e-8 * (widest_plateau.unwrap_or(0) as f64).powi(3)
}

/// One run of a campaign, or `None` for a method with no fit.
pub fn run_seconds(Case { question, cell, .. }: Case<'_>, method: Method) -> Option<f64> {
    match method {
        Method::Cma(settings) => Some(cma_seconds(question, cell.n(), settings)),
        Method::Newton => {
            Some(offspring_factor(cell) * UNIT * question.problem.newton_cost(cell.n()))
        }
        _ => None,
    }
}

/// The samples of sep-CMA-ES are dense for some 6n generations, and it ends after 170n.
fn cma_seconds(question: &Question, n: usize, settings: CmaSettings) -> f64 {
    // The fit is to OneMax.
    let slower = |strengths| {
        question.problem.runtime_cost(n, strengths) / Problem::default().runtime_cost(n, strengths)
    };
    let (dense_factor, sparse_factor) = (slower(n), slower(SPARSE_STRENGTHS));
    let (n, budget) = (
        n as f64,
        settings
            .generations()
            .map_or(f64::INFINITY, |budget| budget as f64),
    );
    let (dense, all) = (budget.min(6.0 * n), budget.min(170.0 * n));
    settings.population() as f64
        * (dense * dense_factor * 4e-9 * n * n + (all - dense) * sparse_factor * 1e-7 * n)
}
