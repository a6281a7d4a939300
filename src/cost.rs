//! How long work takes, to within a factor of about three, in seconds of one 2 GHz server core.
//!
//! The formulas are fits to measurements. They serve estimates only, and no result depends on them.

use mutopt_core::{Cell, CmaSettings, Distribution, Family, Method, Problem, Question};

/// The seconds in one unit of [`Problem::runtime_cost`]: one level and one strength on OneMax.
const UNIT: f64 = 1.5e-8;
/// About how many strengths matter in a late sample of sep-CMA-ES, or in `sbm` at a useful rate.
const SPARSE_STRENGTHS: usize = 20;

/// One runtime. With no distribution, it is that of `dynamic-flip`.
pub(crate) fn runtime_seconds(
    question: &Question,
    cell: Cell,
    distribution: Option<&Distribution>,
) -> f64 {
    let strengths = distribution.map_or(3 * cell.n(), |distribution| distribution.support().len());
    UNIT * question.problem.runtime_cost(cell.n(), strengths)
}

/// Newton's method from its default starts.
pub(crate) fn newton_seconds(question: &Question, cell: Cell) -> f64 {
    offspring_factor(cell) * UNIT * question.problem.solve_cost(cell.n())
}

/// The search for the best rate or exponent.
pub(crate) fn family_seconds(question: &Question, cell: Cell, family: Family) -> f64 {
    let (runtimes, strengths) = match family.zero_flips() {
        Some(_) => (60.0, SPARSE_STRENGTHS),
        None => (30.0, cell.n()),
    };
    runtimes * UNIT * question.problem.runtime_cost(cell.n(), strengths)
}

/// The search for the best policy. Like `dynamic-flip`, it weighs every strength at every level.
pub(crate) fn policy_seconds(question: &Question, cell: Cell) -> f64 {
    runtime_seconds(question, cell, None)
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
pub(crate) fn walk_seconds(question: &Question, cell: Cell, runtime: f64) -> f64 {
    let mut fitness = question.problem.fitness(cell.n()).unwrap_or_default();
    fitness.sort_by(f64::total_cmp);
    let widest_plateau = fitness.chunk_by(|a, b| a == b).map(<[f64]>::len).max();
    pass_seconds(runtime)
        + 3e-4 * cell.n() as f64
        + 1e-8 * (widest_plateau.unwrap_or(0) as f64).powi(3)
}

/// The runtime of a policy. Its levels cannot share their work, so each takes about ten times as long.
pub(crate) fn policy_runtime_seconds(question: &Question, cell: Cell) -> f64 {
    10.0 * UNIT * question.problem.runtime_cost(cell.n(), SPARSE_STRENGTHS)
}

/// One run of a campaign, or `None` for a method with no fit.
pub(crate) fn run_seconds(question: &Question, cell: Cell, method: Method) -> Option<f64> {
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
