//! What a reader should know before the first table: gaps in the data, and stalled runs.

use mutopt_dataset::Manifest;

use crate::markup::to_html;
use crate::number::{self, counted};
use crate::study::{CellStats, Extent, MAX_RELIABLE_GAP, Size, cells, lambdas};

/// A paragraph for each notice that applies.
pub(super) fn render(manifest: &Manifest, sizes: &[Size], extent: Extent) -> String {
    let notices = [
        incomplete(manifest, extent),
        thinned(sizes, extent),
        stalled(sizes),
        unconverged(sizes),
        unrefined(manifest, sizes),
    ];
    let paragraph = |text: String| format!("<p class=\"notice\">{text}</p>\n");
    notices.into_iter().flatten().map(paragraph).collect()
}

fn incomplete(manifest: &Manifest, extent: Extent) -> Option<String> {
    let failed = match manifest.failed_count {
        0 => String::new(),
        count => format!(", including {} set aside as failed", number::count(count)),
    };
    let state = if extent.runs == 0 {
        "No run has finished yet"
    } else {
        "The campaign is incomplete"
    };
    let missing = counted(manifest.missing_count, "run");
    (!manifest.complete).then(|| format!("<strong>{state}.</strong> It lacks {missing}{failed}."))
}

fn thinned(sizes: &[Size], extent: Extent) -> Option<String> {
    let shown = cells(sizes).count() as u64;
    (shown < extent.cells).then(|| {
        format!(
            "<strong>The grid is thinned.</strong> This page shows {} of the {}: {} of <i>n</i> and \
             {} of <i>λ</i>, spread evenly on a logarithmic scale. The dataset holds them all.",
            number::count(shown),
            counted(extent.cells, "cell"),
            counted(sizes.len() as u64, "value"),
            lambdas(sizes).len(),
        )
    })
}

fn stalled(sizes: &[Size]) -> Option<String> {
    let (worst, loss) = cells(sizes)
        .filter(|cell| cell.is_stalled())
        .filter_map(|cell| Some((cell, cell.refinement?.best_run_loss)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let loss = match loss {
        1e-3..10.0 => format!("{}%", number::fixed(100.0 * loss, 1)),
        _ => format!("a relative {}", number::scientific(loss)),
    };
    Some(format!(
        "<strong>The runs stalled in {}.</strong> There, this page shows the optimum that Newton's \
         method found. The best run's <a href=\"#best-run-losses\">loss</a> reaches {}, at \
         <i>n</i> = {} and <i>λ</i> = {}.",
        count_shown(sizes, CellStats::is_stalled)?,
        to_html(&loss),
        number::count(worst.summary.n as u64),
        to_html(&number::offspring(worst.lambda())),
    ))
}

fn unconverged(sizes: &[Size]) -> Option<String> {
    let count = count_shown(sizes, |cell| {
        cell.refinement.is_some() && !cell.is_converged()
    })?;
    Some(format!(
        "<strong>The refinement did not converge in {count},</strong> grey below. \
         The optimum may be lower there."
    ))
}

fn unrefined(manifest: &Manifest, sizes: &[Size]) -> Option<String> {
    if manifest.unrefined_count == 0 {
        return None;
    }
    let mut text = format!(
        "<strong>The dataset has no refinement of {},</strong> so the best run stands in for the \
         optimum there.",
        counted(manifest.unrefined_count, "cell")
    );
    let count = |has_gap: fn(f64) -> bool| {
        count_shown(sizes, |cell| {
            cell.refinement.is_none() && has_gap(cell.kkt_gap())
        })
    };
    if let Some(count) = count(|gap| gap > MAX_RELIABLE_GAP) {
        text += &format!(" It stopped short of the optimum in {count}, grey below.");
    }
    if let Some(count) = count(f64::is_nan) {
        text += &format!(" Its optimality is unchecked in {count}, grey below.");
    }
    Some(text + " Running the campaign again refines every cell.")
}

/// How many of the page's cells pass `test`, as in "3 of the 12 cells shown", unless none does.
fn count_shown(sizes: &[Size], test: impl Fn(&CellStats) -> bool) -> Option<String> {
    let count = cells(sizes).filter(|cell| test(cell)).count() as u64;
    match cells(sizes).count() as u64 {
        _ if count == 0 => None,
        1 => Some("1 cell".to_owned()),
        shown => Some(format!(
            "{} of the {} shown",
            number::count(count),
            counted(shown, "cell")
        )),
    }
}
