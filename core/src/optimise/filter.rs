//! The paper's rule for which runs count as having found the optimum.

/// Whether `runtime` is at most (1 + 10⁻⁹) times `best`.
///
/// A run that passes against the best of its cell is *selected*. A cell whose best run fails
/// against its [refinement](crate::Refinement) has *stalled*.
pub fn passes_filter(runtime: f64, best: f64) -> bool {
    runtime <= best * (1.0 + 1e-9)
}
