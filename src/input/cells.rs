//! The flags of the commands that answer at once, with no campaign.

use mutopt_core::Cell;

use super::List;
use crate::failure::Failure;

const MAX_CELLS: u64 = 10_000_000;

/// `--n LIST --lambda LIST`.
#[derive(clap::Args)]
pub(crate) struct CellArgs {
    /// Problem sizes, from 1 to 1,000,000, such as 1..8,16,2^5..2^10
    #[arg(long, value_name = "LIST", value_parser = List::of_n, allow_negative_numbers = true)]
    n: List,
    /// Offspring counts λ, from 1 to 2^40
    #[arg(long, value_name = "LIST", value_parser = List::of_lambda, allow_negative_numbers = true)]
    lambda: List,
}

impl CellArgs {
    /// Every pair of an n and a λ, in ascending order.
    pub(crate) fn cells(&self) -> Result<Vec<Cell>, Failure> {
        let count = self.n.len() * self.lambda.len();
        if count > MAX_CELLS {
            return Err(Failure::input(format!(
                "the grid has {count} cells, past the limit of 10 million; shorten --n or --lambda"
            )));
        }
        let mut cells = Vec::with_capacity(count as usize);
        for n in self.n.iter() {
            for lambda in self.lambda.iter() {
                cells.push(Cell::new(n as usize, lambda).map_err(Failure::input)?);
            }
        }
        Ok(cells)
    }
}
