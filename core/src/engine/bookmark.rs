//! How a runtime of minutes or hours goes on where an earlier attempt stopped.

/// Keeps the state of one runtime's computation, as numbers that only the library reads.
///
/// A runtime offers states only if it may be long: at a large n that of a policy, of `dynamic-flip` or of
/// another algorithm than `plus`, or on OneMax that of a distribution with many strengths. It has the same bits from any of them.
pub trait Bookmark {
    /// The last state that was kept of this same runtime, or else nothing. A state of another shape,
    /// such as a later release's, is passed over.
    fn state(&self) -> Vec<f64>;

    /// Hears that a step is done, and may ask for the `state`. From the last, no work is left.
    fn offer(&self, is_last: bool, state: &dyn Fn() -> Vec<f64>);
}

/// It keeps nothing.
impl Bookmark for () {
    fn state(&self) -> Vec<f64> {
        Vec::new()
    }

    fn offer(&self, _: bool, _: &dyn Fn() -> Vec<f64>) {}
}

/// The first number of a state. If a layout changes, it needs a new one.
pub(crate) mod layout {
    pub(crate) const INCREMENTS: f64 = 1.0;
    pub(crate) const BEST_STRENGTHS: f64 = 2.0;
    pub(crate) const POLICY: f64 = 3.0;
    pub(crate) const CHAIN: f64 = 4.0;
    pub(crate) const PLANNING: f64 = 5.0;
}
