//! `--label NAME=TEXT`.

use crate::error::Error;
use crate::grid::Grid;
use crate::parse::excerpt;

/// What the rows and figures call things.
pub(crate) struct Names {
    pub(crate) subjects: Vec<String>,
    pub(crate) problems: Vec<String>,
    pub(crate) algorithms: Vec<String>,
}

/// Several custom problems are numbered by their places, and a label names one by its file or else by
/// that name. Algorithms take labels where there are several.
pub(crate) fn of_sweep(
    labels: &[String],
    subjects: Vec<String>,
    grid: &Grid,
) -> Result<Names, Error> {
    let ([_, count], questions) = (grid.shape(), grid.questions());
    let all = Vec::from_iter(questions.iter().step_by(count).map(|it| &it.problem));
    let custom = Vec::from_iter((0..all.len()).filter(|&at| all[at].custom_fitness().is_some()));
    let mut problems = Vec::from_iter(all.iter().map(ToString::to_string));
    for &at in custom.iter().filter(|_| custom.len() > 1) {
        problems[at] += &format!(" {}", at + 1);
    }
    let typed = |&at: &usize| grid.file_name.as_ref().unwrap_or(&problems[at]).clone();
    let typed = Vec::from_iter(custom.iter().map(typed));
    let mut algorithms =
        Vec::from_iter(questions[..count].iter().map(|it| it.algorithm.to_string()));
    let several = algorithms.split_off(if count > 1 { 0 } else { 1 });
    let ends = [subjects.len(), subjects.len() + typed.len()];
    let mut subjects = apply(labels, [subjects, typed.clone(), several].concat())?;
    algorithms.extend(subjects.split_off(ends[1]));
    for ((at, typed), shown) in custom
        .into_iter()
        .zip(typed)
        .zip(subjects.split_off(ends[0]))
    {
        if shown != typed {
            problems[at] = shown;
        }
    }
    Ok(Names {
        subjects,
        problems,
        algorithms,
    })
}

/// The `names`, each replaced by its label if it has one.
fn apply(labels: &[String], names: Vec<String>) -> Result<Vec<String>, Error> {
    let mut shown = names.clone();
    for label in labels {
        // A path may hold `=` as well as a text, so it is the longest name that counts.
        let text_for = |name: &str| label.strip_prefix(name)?.strip_prefix('=');
        let named = || names.iter().filter(|name| !name.is_empty());
        let splits = named().filter_map(|it| Some((it, text_for(it)?)));
        let Some((name, text)) = splits.max_by_key(|(name, _)| name.len()) else {
            let known = Vec::from_iter(named().take(8).map(|name| excerpt(name)));
            return Err(Error::Input(format!(
                "--label `{}` names no operator or file here; write NAME=TEXT, where NAME is {}",
                excerpt(label),
                match known.is_empty() {
                    true => "that of a file, or of a given --operator".to_owned(),
                    false => known.join(" or "),
                }
            )));
        };
        if text.trim().is_empty() {
            let label = excerpt(label);
            return Err(Error::Input(format!(
                "--label `{label}` has no text after its ="
            )));
        }
        for (_, shown) in names.iter().zip(&mut shown).filter(|it| it.0 == name) {
            text.clone_into(shown);
        }
    }
    Ok(shown)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(labels: &[&str]) -> Result<String, String> {
        let labels = Vec::from_iter(labels.iter().map(|&it| it.to_owned()));
        let names = ["sbm", "n", "n=5.csv"].map(String::from).to_vec();
        apply(&labels, names)
            .map(|it| it.join("|"))
            .map_err(|it| it.to_string())
    }

    #[test]
    fn names_and_texts_may_hold_the_sign() {
        assert_eq!(shown(&["sbm=p=1/n", "n=5.csv=sbm"]).unwrap(), "p=1/n|n|sbm");
        assert!(
            shown(&["rls=x"])
                .unwrap_err()
                .ends_with("NAME is sbm or n or n=5.csv")
        );
        assert!(shown(&["sbm"]).is_err() && shown(&["sbm= "]).is_err());
    }
}
