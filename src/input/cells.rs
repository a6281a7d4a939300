//! The flags of the commands that answer at once, with no campaign.

use mutopt_core::{Cell, Question};

use super::{List, QuestionArgs};
use crate::failure::Failure;

const MAX_CELLS: u64 = 10_000_000;

/// `--n LIST --lambda LIST`. It needs [`QuestionArgs`] beside it.
#[derive(clap::Args)]
pub(crate) struct CellArgs {
    /// Problem sizes, from 1 to 1,000,000, such as 1..8,16,2^5..2^10. With --fitness, the default is
    /// the file's
    #[arg(long, value_name = "LIST", value_parser = List::of_n, allow_negative_numbers = true)]
    #[arg(required_unless_present = "fitness")]
    pub(crate) n: Option<List>,
    /// Offspring counts λ, from 1 to 2^40
    #[arg(long, value_name = "LIST", value_parser = List::of_lambda, allow_negative_numbers = true)]
    pub(crate) lambda: List,
}

impl CellArgs {
    /// The question, and every pair of an n and a λ in ascending order. The question fits them all.
    pub(crate) fn read(&self, question: &QuestionArgs) -> Result<(Question, Vec<Cell>), Failure> {
        let count = self.n.as_ref().map_or(1, List::len) * self.lambda.len();
        if count > MAX_CELLS {
            return Err(Failure::input(format!(
                "the grid has {count} cells, past the limit of 10 million; shorten --n or --lambda"
            )));
        }
        let mut sizes = Vec::from_iter(self.n.iter().flat_map(List::iter).map(|n| n as usize));
        let question = question.question(&sizes)?;
        if sizes.is_empty() {
            sizes.extend(question.problem.custom_fitness().map(|own| own.len() - 1));
        }
        let mut cells = Vec::with_capacity(count as usize);
        for n in sizes {
            question.check_size(n).map_err(Failure::input)?;
            for lambda in self.lambda.iter() {
                cells.push(Cell::new(n, lambda).map_err(Failure::input)?);
            }
        }
        Ok((question, cells))
    }
}
