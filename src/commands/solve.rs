//! `mutopt solve`: the optimal distribution, or the best operator of a family, at once.

use std::path::PathBuf;

use mutopt_query::request::Solve;
use mutopt_query::{Case, Found, Optimum, Request, Value};

use super::ask::{AnyFormat, Ask};
use crate::failure::Failure;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  mutopt solve --n 100 --lambda 32
  mutopt solve --n 3,11 --lambda 2^0..2^10 --format csv > optimal.csv
  mutopt solve --n 50 --lambda 8 --problem jump:3
  mutopt solve --n 100 --lambda 8 --problem leadingones --start n/2 --target 0.9n
  mutopt solve --n 100,1000 --lambda 1,32 --family sbm
  mutopt solve --n 100 --lambda 8 --algorithm ollga --crossover optimal
  mutopt solve --problem jump:2..4 --n 20..100:20 --lambda 1..64 --best-lambda --plot best.svg

A KKT gap of zero shows first-order optimality. It is no proof of the global optimum.";

/// The length, in characters, of the bar of a cell's likeliest strength.
const BAR_WIDTH: usize = 40;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    ask: Ask<Solve, AnyFormat>,
    /// Also draw the runtime against n, λ or K, whichever varies most
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let has_charts = args.ask.request.family.is_none();
    args.ask
        .compare(args.plot.as_deref(), has_charts.then_some(chart))
}

/// A heading and any note, then a probability and a bar for each strength in the support.
fn chart(request: &Solve, case: Case<'_>, optimum: &Optimum) -> Result<String, Failure> {
    let heading = output::runtime_heading(
        case,
        Solve::summary(optimum),
        request.best_lambda,
        case.cost().is_none(),
    );
    let Found::Distribution(solved) = &optimum.found else {
        return Ok(heading + "\n");
    };
    let (solution, note) = (&solved.solution, solved.disagreement(case.question));
    let verdict = match (solution.converged(), solution.flat) {
        (false, _) => "NOT CONVERGED; this is the best distribution found",
        (true, true) => "flat: other distributions are as good, to double precision",
        (true, false) => "optimal to first order",
    };
    let largest = Solve::entries(solution).map(|it| it.1).fold(0.0, f64::max);
    let row = |(k, p, phase): (usize, f64, Option<&str>)| {
        Vec::from_iter(phase.map(Value::from).into_iter().chain([
            k.into(),
            p.into(),
            bar(p / largest).into(),
        ]))
    };
    let header = &["phase", "k", "probability", ""][usize::from(solution.crossover.is_none())..];
    let table = output::aligned(header, &Vec::from_iter(Solve::entries(solution).map(row)));
    Ok(format!(
        "{heading}\nKKT gap {:.1e} ({verdict})\n{}{}",
        solution.kkt_gap,
        note.map_or_else(String::new, |note| note + "\n"),
        output::indented(&table),
    ))
}

/// A bar of `share` times the full width, in eighths of a character, and never invisible.
fn bar(share: f64) -> String {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = ((share * (8 * BAR_WIDTH) as f64).round() as usize).max(1);
    "█".repeat(eighths / 8) + PARTS[eighths % 8]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_are_to_scale_and_never_empty() {
        assert_eq!(bar(1.0), "█".repeat(BAR_WIDTH));
        assert_eq!(bar(2.5 / BAR_WIDTH as f64), "██▌");
        assert_eq!(bar(1e-30), "▏");
    }
}
