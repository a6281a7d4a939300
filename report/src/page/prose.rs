//! The text above and below the exhibits. Whatever comes from the manifest is escaped.

use mutopt_core::Question;
use mutopt_dataset::{Campaign, Manifest};

use super::notices;
use crate::markup::{escape, to_html};
use crate::number::{self, counted};
use crate::study::{Extent, MAX_RELIABLE_GAP, MAX_RELIABLE_STDDEV, Size};
use crate::wording;

pub(super) fn title(question: &Question) -> String {
    let title = "Optimal mutation strength distributions";
    if question.is_default() {
        title.to_owned()
    } else {
        format!("{title} on {}", escape(&question.problem.title()))
    }
}

pub(super) fn header(
    manifest: &Manifest,
    question: &Question,
    sizes: &[Size],
    extent: Extent,
) -> String {
    let (subject, caveat) = if question.is_default() {
        (question.problem.title(), "")
    } else {
        let caveat =
            " An optimum here is the lowest minimum that was found, and a lower one may exist.";
        (wording::question(question), caveat)
    };
    format!(
        "<header>\n<h1>{}</h1>\n\
         <p>The (1+<i>λ</i>) EA on {}: {} from {}. {}{caveat}</p>\n{}</header>\n",
        title(question),
        to_html(&subject),
        counted(extent.cells, "cell"),
        counted(extent.runs, "run"),
        method(&manifest.campaign),
        notices::render(manifest, sizes, extent),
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

pub(super) fn footer(manifest: &Manifest) -> String {
    let reliability = format!(
        "A cell's refinement is the best of Newton's method from its default starts and from the \
         best run. The runs stalled if the best ends more than a relative $10^{{−9}}$ above it, and \
         the refinement is then shown in its place. A distribution is called unreliable if the \
         minimum is too flat for doubles to pin it down, if its KKT gap is above {} or unknown, or \
         if it is a run's and the standard deviation of some $P(k)$ over the selected runs is above \
         {}. A small gap shows first-order optimality, and runs that agree are evidence; neither \
         proves a global optimum.",
        number::scientific(MAX_RELIABLE_GAP),
        number::scientific(MAX_RELIABLE_STDDEV),
    );
    format!(
        "<footer>\n<p>{}</p>\n<p>“The paper” is Maxim Buzdalov and Carola Doerr, <cite>Optimal Static \
         Mutation Strength Distributions for the (1+λ) Evolutionary Algorithm on OneMax</cite>, \
         GECCO 2021. The dataset was written by mutopt {}.</p>\n</footer>\n",
        to_html(&reliability),
        escape(&manifest.program_version),
    )
}
