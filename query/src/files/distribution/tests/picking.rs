//! Which rows the column `problem` picks.

use super::*;

/// The one strength that `rows` give to `problem` at n = 20, and any warnings.
fn pick(rows: &str, problem: &str) -> Result<(usize, Vec<String>), String> {
    let text = format!("problem,n,run,k,probability\n{rows}");
    let question = Question::new(problem.parse().unwrap());
    let file = DistributionFile::parse(FileName("w.csv".into()), &text).unwrap();
    let reading = (file.read(&question, Cell::new(20, 1).unwrap())).map_err(|e| e.to_string())?;
    assert_eq!(reading.content.support().len(), 1, "{rows}");
    Ok((reading.content.support()[0].0, reading.warnings))
}

#[test]
fn each_problem_has_its_own_rows_however_it_is_spelt() {
    let rows = "jump:3,20,4,3,1\nJump_5,20,0,4,0\n,20,0,5,1\nLeading Ones,20,0,1,1\njump:3,9,0,2,1";
    for (problem, k) in [("jump:3", 3), ("jump:5", 5), ("leadingones", 1)] {
        assert_eq!(pick(rows, problem), Ok((k, Vec::new())), "{problem}");
    }
    assert_eq!(
        pick(rows, "onemax").unwrap_err(),
        "w.csv has no rows for onemax at n = 20, λ = 1, but for other problems, such as `jump:3` \
         and `Leading Ones`; name them as --problem does, or keep the rows of only one"
    );
}

#[test]
fn the_only_problem_of_a_cell_serves_any_other_with_a_warning() {
    let warning = "w.csv has a cell with no rows for jump:3, so those for `J3` were used";
    for rows in ["J3,20,0,3,1", "jump:3,9,0,2,1\nJ3,20,0,3,1"] {
        assert_eq!(pick(rows, "jump:3"), Ok((3, vec![warning.to_owned()])));
    }
    assert_eq!(pick(",20,0,3,1", "jump:3"), Ok((3, Vec::new())));
}

#[test]
fn rows_that_sum_to_1_only_together_are_one_distribution() {
    for name in ["onemax", "OM"] {
        let text = format!("problem,k,p\n{name},1,0.75\none-maxx,2,0.25");
        assert_reads(
            &text,
            &[(1, 0.75), (2, 0.25)],
            &["so all of them were used"],
        );
    }
    let weights = "problem,k,p\nonemax,1,3\njump:2,2,1";
    assert_reads(weights, &[(1, 1.0)], &["the weights sum to 3"]);
}
