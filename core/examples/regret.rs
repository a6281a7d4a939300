//! How much does a given operator lose against the optimal one?
//!
//! `cargo run --release -p mutopt-core --example regret`

use mutopt_core::{Distribution, Error, Kernel, solve};

fn main() -> Result<(), Error> {
    let n = 100;
    let kernel = Kernel::new(n)?;
    let own = Distribution::from_weights(n, [(1, 6.0), (2, 3.0), (n / 2, 1.0)])?;
    for lambda in [1, 8, 64, 512] {
        let optimum = solve(&kernel, lambda)?;
        let regret = kernel.runtime(lambda, &own)? - optimum.expectation;
        println!(
            "λ = {lambda}: {regret:.2} generations more than {:.2}",
            optimum.expectation
        );
        for (k, probability) in optimum.distribution.support() {
            println!("  P({k}) = {probability:.4}");
        }
    }
    Ok(())
}
