//! How long work takes, to within a factor of about three, in seconds of one 2 GHz server core.
//!
//! The formulas are fits to measurements. They serve estimates only, and no result depends on them.

use mutopt_core::{Cell, CmaSettings, Distribution, Method, Question};

/// One runtime. With no distribution, it is that of `dynamic-flip`.
pub(crate) fn runtime_seconds(
    _question: &Question,
    cell: Cell,
    distribution: Option<&Distribution>,
) -> f64 {
    let strengths = distribution.map_or(3 * cell.n(), |distribution| distribution.support().len());
    1.5e-8 * cell.n() as f64 * strengths as f64
}

/// Newton's method from one start.
pub(crate) fn newton_seconds(_question: &Question, cell: Cell) -> f64 {
    let n = cell.n() as f64;
    // More offspring bring more strengths into use, and more iterations.
    let offspring = 0.2 + ((cell.lambda() as f64).log2() / 5.0).powi(2);
    offspring * 1.3e-4 * n * n / (n + 1000.0)
}

/// One run of a campaign, or `None` for a method with no fit.
pub(crate) fn run_seconds(question: &Question, cell: Cell, method: Method) -> Option<f64> {
    match method {
        Method::Cma(settings) => Some(cma_seconds(cell.n(), settings)),
        Method::Newton => Some(newton_seconds(question, cell)),
        _ => None,
    }
}

/// The samples of sep-CMA-ES are dense for some 6n generations, and it ends after 170n.
fn cma_seconds(n: usize, settings: CmaSettings) -> f64 {
    let (n, budget) = (
        n as f64,
        settings
            .generations()
            .map_or(f64::INFINITY, |budget| budget as f64),
    );
    let (dense, all) = (budget.min(6.0 * n), budget.min(170.0 * n));
    settings.population() as f64 * (dense * 4e-9 * n * n + (all - dense) * 1e-7 * n)
}
