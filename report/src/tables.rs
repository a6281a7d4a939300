//! Every table: which data it takes, and what its caption says.

use mutopt_core::Question;

use crate::exhibit::{Exhibit, Heading, Section};
use crate::study::{
    CellStats, Detail, NEGLIGIBLE_LOSS, Size, Support, cells, lambdas, probability,
};
use crate::table::{Entry, Row, Table};
use crate::{number, thinning, wording};

/// Up to this n, the table of probabilities also lists the strengths that are never used.
const MAX_FULL_N: usize = 16;
const MAX_TABLED_STRENGTHS: usize = 120;
const GREYED: &str = "Grey entries are unreliable.";

/// The tables of the whole grid. `runs` is the number that each cell should have.
pub(crate) fn of_grid(question: &Question, sizes: &[Size], runs: u32) -> Vec<Exhibit> {
    vec![
        runtimes(question, sizes, runs),
        support_sizes(sizes),
        all_bit_flips(sizes),
        best_run_losses(sizes),
    ]
}

/// A row for each n. `greyed` explains the grey entries, if there are any.
fn grid(
    sizes: &[Size],
    heading: Heading,
    greyed: &str,
    entry: impl Fn(&CellStats) -> Entry,
) -> Exhibit {
    let lambdas = lambdas(sizes);
    let row = |size: &Size| {
        let at = |&lambda: &u64| match size.cells.binary_search_by_key(&lambda, CellStats::lambda) {
            Ok(index) => entry(&size.cells[index]),
            Err(_) => Entry::missing(),
        };
        Row {
            keys: vec![size.n.to_string()],
            entries: lambdas.iter().map(at).collect(),
        }
    };
    let rows: Vec<Row> = sizes.iter().map(row).collect();
    let has_holes = sizes.iter().any(|size| size.cells.len() < lambdas.len());
    let heading = heading
        .say_if(
            rows.iter()
                .flat_map(|row| &row.entries)
                .any(|entry| entry.greyed),
            greyed,
        )
        .say_if(has_holes, "A dash is a cell with no result.");
    Table::by_lambda("$n$", &lambdas, rows).under(heading)
}

fn runtimes(question: &Question, sizes: &[Size], runs: u32) -> Exhibit {
    let of_what = if question.is_default() {
        "from a uniformly random start".to_owned()
    } else {
        format!("on {}", wording::question(question))
    };
    let heading = Heading::new(Section::Runtimes, "runtimes", "Optimal expected runtimes").say(
        format!("Generations {of_what}, with the best distribution found."),
    );
    let greyed = "Grey entries may yet fall: the cell has not converged, \
                  or lacks both its refinement and some runs.";
    let is_provisional = |cell: &CellStats| cell.refinement.is_none() && cell.summary.runs < runs;
    grid(sizes, heading, greyed, |cell| Entry {
        text: number::runtime(cell.summary.expectation),
        exact: Some(cell.summary.expectation),
        greyed: !cell.is_converged() || is_provisional(cell),
        ..Entry::default()
    })
}

fn support_sizes(sizes: &[Size]) -> Exhibit {
    let widest = cells(sizes)
        .map(|cell| cell.summary.support_size)
        .fold(2, usize::max);
    let heading = Heading::new(Section::Patterns, "support-sizes", "Support sizes")
        .say("How many strengths have a non-zero probability in the optimal distribution.");
    grid(sizes, heading, GREYED, |cell| Entry {
        text: cell.summary.support_size.to_string(),
        tint: (cell.summary.support_size as f64 - 1.0) / (widest - 1) as f64,
        greyed: cell.is_unreliable(),
        ..Entry::default()
    })
}

fn all_bit_flips(sizes: &[Size]) -> Exhibit {
    let heading = Heading::new(Section::Patterns, "all-bit-flips", "All-bit flips")
        .say("A plus marks each optimal distribution that sometimes flips all $n$ bits.");
    grid(sizes, heading, GREYED, |cell| {
        let is_used = cell.all_bits > 0.0;
        Entry {
            text: if is_used { "+" } else { "" }.into(),
            exact: is_used.then_some(cell.all_bits),
            tint: if is_used { 0.4 } else { 0.0 },
            greyed: cell.is_unreliable(),
            ..Entry::default()
        }
    })
}

fn best_run_losses(sizes: &[Size]) -> Exhibit {
    let title = "How far the runs fell short";
    let heading = Heading::new(Section::Search, "best-run-losses", title)
        .say("The runtime of each cell's best run over the optimum, less 1.")
        .say("A loss above $10^{−9}$ means that the runs stalled.")
        .say_if(
            cells(sizes).any(|cell| cell.refinement.is_none()),
            "A question mark is a cell with no refinement to compare with.",
        );
    let greyed = "Grey entries may be too low: the refinement did not converge.";
    grid(sizes, heading, greyed, loss_entry)
}

fn loss_entry(cell: &CellStats) -> Entry {
    let Some(loss) = cell.refinement.map(|refined| refined.best_run_loss) else {
        return Entry::plain("?");
    };
    // The tint deepens over the nine decades from the filter to a loss of 1.
    let depth = (1.0 + loss.log10() / 9.0).clamp(0.15, 1.0);
    Entry {
        text: match loss {
            ..=NEGLIGIBLE_LOSS => "$≈0$".into(),
            0.01..100.0 => number::fixed(loss, 3),
            _ => number::scientific(loss),
        },
        exact: Some(loss),
        tint: if cell.is_stalled() { depth } else { 0.0 },
        greyed: !cell.is_converged(),
        ..Entry::default()
    }
}

pub(crate) fn probabilities(size: &Size, detail: &Detail) -> Exhibit {
    let unused = (1..=size.n)
        .filter(|_| size.n <= MAX_FULL_N)
        .map(|k| (k, 0.0));
    let all = detail.optima.iter().flatten().copied().chain(unused);
    let (strengths, used) = thinning::heaviest(all, MAX_TABLED_STRENGTHS);
    let row = |&k: &usize| {
        let entry = |(cell, optimum): (&CellStats, &Support)| {
            probability_entry(probability(optimum, k), cell.is_unreliable())
        };
        let optima = size.cells.iter().zip(&detail.optima).map(entry);
        let reference = match probability(&detail.random_search, k) {
            // Random search uses every strength but 0, however rarely.
            tiny if k > 0 && tiny < 1e-300 => Entry::plain("$<10^{−300}$"),
            value => probability_entry(value, false),
        };
        Row {
            keys: vec![k.to_string()],
            entries: optima.chain([reference]).collect(),
        }
    };
    let lambdas = Vec::from_iter(size.cells.iter().map(CellStats::lambda));
    let mut table = Table::by_lambda("$k$", &lambdas, strengths.iter().map(row).collect());
    table.reference = Some(wording::random_search_label(size.n));
    let title = format!("$P(k)$ by $λ$ for {}", wording::size_label(size.n));
    let heading = Heading::new(Section::Distributions, "probabilities", title)
        .of_size(size.n)
        .say("The optimum of each cell, beside random search. A blank is exactly zero.")
        .say_if(
            used <= size.n - detail.least_strength(),
            "Strengths that no cell uses are left out.",
        )
        .say_thinned(
            strengths.len(),
            used,
            "strengths in use, those that reach highest",
        )
        .say_if(size.cells.iter().any(CellStats::is_unreliable), GREYED);
    table.under(heading)
}

fn probability_entry(probability: f64, greyed: bool) -> Entry {
    let text = match probability {
        0.0 => String::new(),
        ..1e-5 => number::scientific(probability),
        _ => number::fixed(probability, 5),
    };
    Entry {
        text,
        exact: Some(probability).filter(|&p| p > 0.0),
        tint: probability.sqrt(),
        greyed,
        ..Entry::default()
    }
}
