//! What is kept as it is for the sake of stored results.
//!
//! Datasets and checkpoints pin every bit of a result on the paper's question, which is OneMax from a
//! random string to the optimum. Where another way suits other questions or a larger n better, that
//! one keeps the *frozen* way. A new [numerical version](crate::NUMERICAL_VERSION) could drop them all.
//!
//! | if | then |
//! | --- | --- |
//! | the model's search hints say [frozen](super::search_hints::SearchHints::frozen) | Newton's method has its own starts, takes in every promising strength, never changes its pivot, and prefers random search at a flat minimum. The careful runtime has a plainer formula for the best offspring's gains. |
//! | n is at most [`FROZEN_UP_TO_N`] | OneMax's error bounds are constants, and each slope is one sum. |
//! | both | The coarse scan of the gradient has the fine grid of a wide search. |

pub(crate) const FROZEN_UP_TO_N: usize = 10_000;
