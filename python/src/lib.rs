//! `mutopt._native`, the extension module under the Python package.
//!
//! It turns Python's values into the core's, computes without the GIL, and gives back plain dicts.
//! The signatures, the documentation and the classes of results are in `python/mutopt`.

mod algorithm;
mod answers;
mod arrays;
mod dataset;
mod error;
mod files;
mod flags;
mod fork;
mod frame;
mod kernels;
mod keywords;
mod memory;
mod numbers;
mod operator;
mod origin;
mod parameters;
mod problem;
mod progress;
mod scalars;
mod setting;
mod sweep;
mod threads;
mod weights;

use pyo3::prelude::*;

// The GIL keeps a fork away from the kernels' lock, and other threads from an array that is being read.
#[pymodule(name = "_native", gil_used = true)]
mod native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answers::{evaluate, policy, profile, simulate, solve};
    #[pymodule_export]
    use crate::dataset::{read_dataset, read_sweep};
    #[pymodule_export]
    use crate::files::{check_file, column_role, read_fitness, read_text};
    #[pymodule_export]
    use crate::numbers::{
        evaluations_of_plus, gradient, probabilities, runtime, transition_matrix,
    };
    #[pymodule_export]
    use crate::scalars::digits;
    #[pymodule_export]
    use crate::sweep::sweep;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::flags::prepare(module.py())?;
        crate::fork::prepare(module)
    }

    /// Runs the command line, which `launcher` started, and gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>, launcher: PathBuf) -> u8 {
        py.detach(|| mutopt::main(arguments, Some(launcher)))
    }
}
