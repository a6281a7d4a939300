//! The `mutopt` executable.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(mutopt::main(std::env::args_os(), None))
}
