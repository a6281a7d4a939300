//! A result that serves as an operator, perhaps for another question than its own.

use pyo3::prelude::*;

use crate::setting::Setting;

/// The warning for a result of another n, problem, algorithm or rule. If it serves `whole_runs`, and not one level,
/// that is also for a start or a target that the call leaves out.
pub(crate) fn doubt(
    result: &Bound<'_, PyAny>,
    setting: &Setting,
    whole_runs: bool,
) -> PyResult<Option<String>> {
    let (n, asked) = (setting.cell.n(), &setting.question);
    let own_n: usize = result.getattr("n")?.extract()?;
    // Old pickles have their question only in words, such as "jump:3, from level 5, to fitness 9".
    let own: String = result.getattr("question")?.extract()?;
    let lacks_bound = (asked.start.is_none() && own.contains(", from level"))
        || (asked.target.is_none() && own.contains(", to fitness"));
    let rule = asked.algorithm.adapt().map(|it| it.to_string());
    let is_other = own_n != n
        || result
            .getattr("algorithm")?
            .ne(asked.algorithm.to_string())?
        || result.getattr("adapt")?.ne(rule)?
        || own.split(',').next() != Some(&asked.problem.to_string())
        || (whole_runs && lacks_bound);
    let cause = match asked.problem.custom_fitness() {
        _ if is_other => format!("n = {own_n}, {own}, but is used on n = {n}, {asked}"),
        Some(fitness) if has_other_fitness(result, fitness)? => "other fitness values".to_owned(),
        _ => return Ok(None),
    };
    let bare = match result.is_callable() {
        true => "lambda level: result(level)",
        false => "result.probabilities",
    };
    Ok(Some(format!(
        "the result was computed for {cause}; give the call the same `n`, `problem`, `start`, `target`, \
         `algorithm` and `adapt`, or pass `{bare}` if you mean them to differ"
    )))
}

fn has_other_fitness(result: &Bound<'_, PyAny>, fitness: &[f64]) -> PyResult<bool> {
    (result.getattr_opt("_fitness")?).map_or(Ok(false), |own| own.ne(fitness))
}
