//! Fitness files: tables of the number of ones and its fitness.

use mutopt_core::Problem;

use super::table::{Fault, FileError, FileName, Guess, Keys, Names, Record, Schema, Table, exact};
use super::{FileKind, Reading};
use crate::parse::excerpt;

const ONES: Names = &[
    "ones",
    "numberofones",
    "numones",
    "nones",
    "level",
    "unitation",
];
const FITNESS: Names = &["fitness", "f", "fx", "value", "objective"];
pub(super) const SCHEMA: Schema = Schema::new(ONES, FITNESS, "number of ones");

/// A function of the number of ones.
pub struct FitnessFile {
    source: FileName,
    problem: Problem,
    warnings: Vec<String>,
}

impl FileKind for FitnessFile {
    fn parse(source: FileName, text: &str) -> Result<Self, FileError> {
        let (problem, warnings) = parse(&source, text)?;
        Ok(Self {
            source,
            problem,
            warnings,
        })
    }
}

impl FitnessFile {
    /// The function, unless its rows are not those of each n of `sizes`.
    pub fn read(
        &self,
        sizes: impl IntoIterator<Item = u64>,
    ) -> Result<Reading<Problem>, FileError> {
        let last = (self.problem.custom_fitness()).map_or(0, |values| values.len() as u64 - 1);
        let Some(n) = sizes.into_iter().find(|&n| n != last) else {
            let (content, warnings) = (self.problem.clone(), self.warnings.clone());
            return Ok(Reading { content, warnings });
        };
        let rows = match n > last {
            true => format!("no row for ones = {}", last + 1),
            false => format!("rows up to ones = {last}"),
        };
        Err((self.source).has(format!("{rows}, so it is for n = {last} and not n = {n}")))
    }
}

struct Row<'a> {
    line: usize,
    ones: u64,
    fitness: f64,
    /// The fitness as the file has it.
    text: &'a str,
}

/// The function, and what the user should know about how it was read.
fn parse(source: &FileName, text: &str) -> Result<(Problem, Vec<String>), FileError> {
    let text = source.rows(text)?;
    let mut table = source.table(&text, SCHEMA)?;
    // Every file has a row for no ones, so a first line `0,1` with no rival is that row.
    table.guess.take_if(|guess| *guess == Guess::ZeroOneIsRow);

    let (mut keys, mut rows) = (Keys::new(SCHEMA), Vec::new());
    for record in table.records() {
        let record = record.map_err(|fault| source.error(fault))?;
        let row = row(&table, &record).map_err(|fault| source.error((record.line, fault)))?;
        (keys.insert(row.ones, row.line)).map_err(|fault| source.error(fault))?;
        rows.push(row);
    }
    // n is at least 1.
    if let Some(ones) = keys.first_gap().or((rows.len() == 1).then_some(1)) {
        let guess = table.warning().filter(|_| ones == 0);
        let advice = guess.as_deref().unwrap_or("write one for each of 0 to n");
        return Err(source.has(format!("no row for ones = {ones}; {advice}")));
    }
    let last_line = rows.last().map_or(1, |row| row.line);
    rows.sort_unstable_by_key(|row| row.ones);
    let problem = Problem::from_fitness(rows.iter().map(|row| row.fitness).collect());
    let problem = problem.map_err(|error| source.error((last_line, error)))?;
    let false_tie = check_ties(source, &mut rows, table.is_in_percent)?;
    let warnings = source.warning(&table).into_iter().chain(false_tie);
    Ok((problem, warnings.collect()))
}

fn row<'a>(table: &Table<'_>, record: &Record<'a>) -> Result<Row<'a>, Fault> {
    let text = record.text(table.value);
    Ok(Row {
        line: record.line,
        ones: table.whole(record.text(table.key), "ones")?,
        fitness: table.number(text, "fitness", table.is_in_percent)?.value,
        text,
    })
}

/// Refuses different whole numbers that round to one double. Other such numbers only get a warning,
/// since they may be one double printed in two ways, like 0.1 and 0.10000000000000001.
fn check_ties(
    source: &FileName,
    rows: &mut [Row<'_>],
    in_percent: bool,
) -> Result<Option<String>, FileError> {
    // Adding zero turns −0 into 0.
    rows.sort_by(|a, b| (a.fitness + 0.0).total_cmp(&(b.fitness + 0.0)));
    let mut warning = None;
    for pair in rows.windows(2).filter(|it| it[0].fitness == it[1].fitness) {
        let [one, other] = [&pair[0], &pair[1]].map(|row| exact(row.text, in_percent));
        let Some(([one, one_divisor], [other, other_divisor])) = one.zip(other) else {
            continue;
        };
        if one == other || one_divisor != other_divisor {
            continue;
        }
        let fault = format!(
            "the fitness {} differs from {} on line {}, but both round to the same double, \
             which makes them a tie; subtract a constant from every fitness, or write their ranks",
            excerpt(pair[1].text),
            excerpt(pair[0].text),
            pair[0].line
        );
        let error = source.error((pair[1].line, fault));
        if one.is_whole() && other.is_whole() {
            return Err(error);
        }
        warning.get_or_insert_with(|| error.to_string());
    }
    Ok(warning)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<(Vec<f64>, Option<String>), String> {
        let (problem, mut warnings) =
            parse(&FileName("f.csv".into()), text).map_err(|e| e.to_string())?;
        Ok((problem.custom_fitness().unwrap().to_vec(), warnings.pop()))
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
    fn different_numbers_never_tie_in_silence() {
        let pair = |a: &str, b: &str| read(&format!("ones;fitness\n0;{a}\n1;-7\n2;{b}"));
        let cause = "f.csv, line 4: the fitness";
        for (a, b) in [
            ("9007199254740992", "9007199254740993"),
            ("-1e17", "−100000000000000001,0"),
        ] {
            assert!(pair(a, b).unwrap_err().starts_with(cause), "{a}, {b}");
        }
        for (a, b) in [
            ("0.1", "0.10000000000000001"),
            ("0", "-1e-400"),
            ("1e-400", "1e-500"),
        ] {
            let (fitness, warning) = pair(a, b).unwrap();
            assert_eq!(fitness[0], fitness[2]);
            assert!(warning.unwrap().starts_with(cause), "{a}, {b}");
        }
        for (a, b) in [
            ("1e17", "100000000000000000.0"),
            ("100000000000000001", "100000000000000001"),
            ("100000000000000001", "200000000000000001"),
            ("0,50", "50%"),
            ("1/3", "2/6"),
            ("-0.0", "0%"),
        ] {
            assert_eq!(pair(a, b).unwrap().1, None, "{a}, {b}");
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
