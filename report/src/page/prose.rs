//! The text above and below the exhibits. Whatever comes from the manifest is escaped.

use mutopt_dataset::{Campaign, Manifest};

use crate::markup::{escape, to_html};
use crate::number::{self, counted};
use crate::study::{Extent, MAX_RELIABLE_GAP, MAX_RELIABLE_STDDEV, Size};
use crate::tables::lambdas;

pub(super) fn header(manifest: &Manifest, sizes: &[Size], extent: Extent) -> String {
    let notices = [
        incompleteness(manifest, extent),
        thinning(sizes, extent),
        shortfall(sizes, &manifest.campaign),
    ];
    let notice = |text: String| format!("<p class=\"notice\">{text}</p>\n");
    format!(
        "<header>\n<h1>Optimal mutation strength distributions</h1>\n\
         <p>The (1+<i>λ</i>) EA on OneMax: {} from {}. {}</p>\n{}</header>\n",
        counted(extent.cells, "cell"),
        counted(extent.runs, "run"),
        method(&manifest.campaign),
        notices
            .into_iter()
            .flatten()
            .map(notice)
            .collect::<String>(),
    )
}

fn method(campaign: &Campaign) -> String {
    let name = match campaign.method.as_str() {
        "cma" => "sep-CMA-ES".to_owned(),
        "newton" => "Newton's method".to_owned(),
        other => escape(other),
    };
    let settings = campaign.settings.map_or_else(String::new, |settings| {
        let budget = settings
            .generations
            .map_or_else(String::new, |generations| {
                format!(", at most {}", counted(generations, "generation"))
            });
        format!(
            " (population {}, step size {}{budget})",
            settings.population, settings.step_size
        )
    });
    format!("Searched by {name}{settings} with seed {}.", campaign.seed)
}

fn incompleteness(manifest: &Manifest, extent: Extent) -> Option<String> {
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

fn thinning(sizes: &[Size], extent: Extent) -> Option<String> {
    let shown: u64 = sizes.iter().map(|size| size.cells.len() as u64).sum();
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

fn shortfall(sizes: &[Size], campaign: &Campaign) -> Option<String> {
    let cells = sizes.iter().flat_map(|size| &size.cells);
    let count = cells.filter(|cell| cell.stopped_short()).count() as u64;
    let advice = match campaign.method.as_str() {
        "cma" => " <code>mutopt solve</code> tries Newton's method instead.",
        _ => "",
    };
    let cells = counted(count, "cell");
    let finding = format!("The search stopped short of the optimum in {cells}");
    (count > 0).then(|| format!("<strong>{finding},</strong> grey below.{advice}"))
}

pub(super) fn footer(manifest: &Manifest) -> String {
    let reliability = format!(
        "A distribution is called unreliable if the minimum is too flat for doubles to pin it down, \
         if the standard deviation of some $P(k)$ over the selected runs is above {}, or if its KKT \
         gap is above {}. A small gap shows first-order optimality, and runs that agree are \
         evidence; neither proves a global optimum.",
        number::scientific(MAX_RELIABLE_STDDEV),
        number::scientific(MAX_RELIABLE_GAP),
    );
    format!(
        "<footer>\n<p>{}</p>\n<p>“The paper” is Maxim Buzdalov and Carola Doerr, <cite>Optimal Static \
         Mutation Strength Distributions for the (1+λ) Evolutionary Algorithm on OneMax</cite>, \
         GECCO 2021. The dataset was written by mutopt {}.</p>\n</footer>\n",
        to_html(&reliability),
        escape(&manifest.program_version),
    )
}
