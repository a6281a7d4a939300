//! Fitness files: tables of the number of ones and its fitness.

use std::path::Path;

use mutopt_core::Problem;

use super::table::{FileError, FileName, Guess, Keys, Names, Record, Schema};

const ONES: Names = &[
    "ones",
    "numberofones",
    "numones",
    "nones",
    "level",
    "unitation",
];
const FITNESS: Names = &["fitness", "f", "fx", "value", "objective"];
const SCHEMA: Schema = Schema::new(ONES, FITNESS, "number of ones");

/// The function in the file at `path`, or on standard input for `-`. Warnings are logged.
pub(crate) fn read_fitness(path: &Path) -> Result<Problem, FileError> {
    read_for_sizes(path, [])
}

/// The same, unless its rows are not those of each n of `sizes`.
pub(super) fn read_for_sizes(
    path: &Path,
    sizes: impl IntoIterator<Item = usize>,
) -> Result<Problem, FileError> {
    let (source, text) = FileName::open(path)?;
    let (problem, warning) = parse(&source, &text)?;
    let last = problem
        .custom_fitness()
        .map_or(0, |values| values.len() - 1);
    if let Some(n) = sizes.into_iter().find(|&n| n != last) {
        let rows = if n > last {
            format!("no row for ones = {}", last + 1)
        } else {
            format!("rows up to ones = {last}")
        };
        return Err(source.has(format!("{rows}, so it is for n = {last} and not n = {n}")));
    }
    if let Some(warning) = warning {
        tracing::warn!("{warning}");
    }
    Ok(problem)
}

/// The function, and how the file was read if it has another reading.
fn parse(source: &FileName, text: &str) -> Result<(Problem, Option<String>), FileError> {
    let mut table = source.table(text, SCHEMA)?;
    // Every file has a row for no ones, so a first line `0,1` with no rival is that row.
    table.guess.take_if(|guess| *guess == Guess::ZeroOneIsRow);

    let (notation, in_percent) = (table.notation, table.is_in_percent(table.value));
    let row = |record: &Record<'_>| {
        let ones = notation.whole(record.text(table.key), "ones")?;
        let fitness = notation.number(record.text(table.value), "fitness", in_percent);
        fitness.map(|fitness| (ones, fitness.value))
    };
    let (mut keys, mut rows) = (Keys::new(SCHEMA), Vec::new());
    for record in &table.records {
        let (ones, fitness) = row(record).map_err(|fault| source.error((record.line, fault)))?;
        keys.insert(ones, record.line)
            .map_err(|fault| source.error(fault))?;
        rows.push((ones, fitness));
    }
    // n is at least 1.
    if let Some(ones) = keys.first_gap().or((rows.len() == 1).then_some(1)) {
        let guess = table.warning().filter(|_| ones == 0);
        let advice = guess.as_deref().unwrap_or("write one for each of 0 to n");
        return Err(source.has(format!("no row for ones = {ones}; {advice}")));
    }
    rows.sort_unstable_by_key(|&(ones, _)| ones);
    let last_line = table.records.last().map_or(1, |record| record.line);
    let problem = Problem::from_fitness(rows.into_iter().map(|(_, fitness)| fitness).collect());
    let problem = problem.map_err(|error| source.error((last_line, error)))?;
    Ok((problem, source.warning(&table)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<(Vec<f64>, Option<String>), String> {
        let (problem, warning) =
            parse(&FileName("f.csv".into()), text).map_err(|e| e.to_string())?;
        Ok((problem.custom_fitness().unwrap().to_vec(), warning))
    }

    #[test]
    fn every_way_of_saving_gives_the_same_function() {
        for text in [
            "ones,fitness\n0,1\n1,-2.5\n2,0\n",
            "Fitness;Number of ones\n0;2\n1;0\n−2,5;1",
            "A trap\n\nlevel\tf(x)\tnote\n0\t1\ta\n1\t-5/2\tb\n2\t0\tc",
            "| ones | fitness |\n|---|--:|\n| 0 | 1 |\n| 1 | -2.5 |\n| 2 | 0 |",
            ",ones,fitness\n0,0.0,1.0\n1,1.0,-2.5\n2,2.0,0.0",
            "\"\",\"V1\",\"V2\"\n\"1\",0,1\n\"2\",1,-2.5\n\"3\",2,0",
            "# ones fitness\n0.0e+00 1.0e+00\n1.0e+00 -2.5e+00\n2.0e+00 0.0e+00",
            "0,1\n1,-2.5\n2,0",
        ] {
            assert_eq!(read(text), Ok((vec![1.0, -2.5, 0.0], None)), "{text:?}");
        }
    }

    #[test]
    fn a_guess_comes_with_a_warning() {
        for (text, guess) in [
            (",0\n0,1\n1,-2.5\n2,0", "the row labels were read as ones"),
            ("0,1\n0,1\n1,-2.5\n2,0", "the header that pandas writes"),
        ] {
            let (fitness, warning) = read(text).unwrap();
            assert_eq!(fitness, [1.0, -2.5, 0.0], "{text:?}");
            assert!(warning.unwrap().contains(guess), "{text:?}");
        }
    }

    #[test]
    fn faults_name_the_row() {
        for (rows, expected) in [
            ("0,1\n2,3", " has no row for ones = 1; write one for each"),
            ("1,1\n2,3", " has no row for ones = 0;"),
            ("0,1", " has no row for ones = 1;"),
            ("0,1\n1,2\n1e17,3", " has no row for ones = 2;"),
            ("0,1\n1,2\n1,2", ", line 4: ones = 1 is already on line 3"),
            ("0,1\n1,NaN", ", line 3: the fitness `NaN` is not a finite"),
            (
                "0,-inf\n1,1",
                ", line 2: the fitness `-inf` is not a finite",
            ),
            ("0,1\n1,", ", line 3: the row has no fitness"),
            ("0,1\n-1,2", ", line 3: ones = `-1` is not a whole number"),
            ("0,0.5\n1,\"-1,250\"", ", line 3: `-1,250` may be a decimal"),
            ("", " has no rows of numbers; write a header ones,fitness"),
        ] {
            let message = read(&format!("ones,fitness\n{rows}")).unwrap_err();
            assert!(
                message.starts_with(&format!("f.csv{expected}")),
                "{rows:?}: {message}"
            );
        }
    }

    #[test]
    fn labels_that_start_at_1_are_named_as_the_cause() {
        let message = read("\"\",\"x\"\n\"1\",5\n\"2\",7").unwrap_err();
        assert!(
            message.contains("no row for ones = 0; no column is named ones, so the row labels"),
            "{message}"
        );
    }
}
