//! Tables that hold several cells, problems or algorithms, and perhaps several runs of each.
//!
//! If a cell has rows for only one other problem than the one asked for, they are used with a warning.
//! Several others are an error. Rows that are complete only together count as one problem, with a
//! warning. Algorithms are picked likewise, but a name that is none of ours counts as no name.

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::Range;

use mutopt_core::{Algorithm, Cell, Problem, Question};

use super::{Fault, FileError, FileName, Names, Record, Table};
use crate::files::Reading;
use crate::parse::excerpt;

const N: Names = &["n"];
const LAMBDA: Names = &["lambda", "λ"];
const PROBLEM: Names = &["problem"];
const ALGORITHM: Names = &["algorithm"];
const RUN: Names = &["run", "attempt"];
pub(in crate::files) const PICKERS: [Names; 5] = [N, LAMBDA, PROBLEM, ALGORITHM, RUN];

/// The positions of the columns that pick rows.
struct Pickers {
    n: Option<usize>,
    lambda: Option<usize>,
    problem: Option<usize>,
    algorithm: Option<usize>,
    run: Option<usize>,
}

/// What a row belongs to. A column that the file lacks counts as 0 in every row.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Owner {
    n: u64,
    lambda: u64,
    /// Counted in the order in which the file names them.
    problem: usize,
    /// The same, from 1.
    algorithm: usize,
    run: u64,
}

/// Neighbouring rows with one owner.
struct Stretch {
    owner: Owner,
    rows: Range<u32>,
}

/// A file's rows, to be picked by its columns n, lambda, problem, algorithm and run.
pub(in crate::files) struct Cells<R> {
    pub(in crate::files) source: FileName,
    pickers: Pickers,
    /// In the file's order. There is at least one.
    rows: Vec<R>,
    /// Sorted by their owners.
    stretches: Vec<Stretch>,
    /// Each problem's name as the file first has it.
    problem_names: Vec<Box<str>>,
    /// Each problem's number, by its [`spelling`].
    problem_numbers: HashMap<Box<str>, usize>,
    /// Each algorithm's number, by our name for it.
    algorithm_numbers: HashMap<String, usize>,
    /// How the file was read, if it has another reading.
    guess: Option<String>,
}

impl<R> Cells<R> {
    /// `read` makes a row of each record of `table`.
    pub(in crate::files) fn new<F: Display>(
        source: FileName,
        table: &Table<'_>,
        read: impl Fn(&Record<'_>) -> Result<R, F>,
    ) -> Result<Self, FileError> {
        let column = |names| table.column(names).map_err(|fault| source.error(fault));
        let mut cells = Self {
            pickers: Pickers {
                n: column(N)?,
                lambda: column(LAMBDA)?,
                problem: column(PROBLEM)?,
                algorithm: column(ALGORITHM)?,
                run: column(RUN)?,
            },
            rows: Vec::new(),
            stretches: Vec::new(),
            problem_names: Vec::new(),
            problem_numbers: HashMap::new(),
            algorithm_numbers: HashMap::new(),
            guess: source.warning(table),
            source: source.clone(),
        };
        for (record, at) in table.records().zip(0..) {
            let record = record.map_err(|fault| source.error(fault))?;
            let row = read(&record).map_err(|fault| source.error((record.line, fault)))?;
            let owner = cells.owner(table, &record);
            let owner = owner.map_err(|fault| source.error((record.line, fault)))?;
            cells.rows.push(row);
            match cells.stretches.last_mut() {
                Some(last) if last.owner == owner => last.rows.end += 1,
                _ => cells.stretches.push(Stretch {
                    owner,
                    rows: at..at + 1,
                }),
            }
        }
        (cells.stretches).sort_unstable_by_key(|stretch| (stretch.owner, stretch.rows.start));
        Ok(cells)
    }

    fn owner(&mut self, table: &Table<'_>, record: &Record<'_>) -> Result<Owner, Fault> {
        let whole =
            |at: Option<usize>, name| at.map_or(Ok(0), |at| table.whole(record.text(at), name));
        let problem = match self.pickers.problem.map_or("", |at| record.text(at)) {
            // A spreadsheet saves merged cells as a name with blanks below it.
            "" => self.stretches.last().map_or(0, |last| last.owner.problem),
            name => *(self.problem_numbers.entry(spelling(name))).or_insert_with(|| {
                self.problem_names.push(excerpt(name).into());
                self.problem_names.len() - 1
            }),
        };
        let (next, numbers) = (
            self.algorithm_numbers.len() + 1,
            &mut self.algorithm_numbers,
        );
        let algorithm = match self.pickers.algorithm.map_or("", |at| record.text(at)) {
            "" => self.stretches.last().map_or(0, |last| last.owner.algorithm),
            name => (name.parse::<Algorithm>())
                .map_or(0, |it| *numbers.entry(it.to_string()).or_insert(next)),
        };
        Ok(Owner {
            n: whole(self.pickers.n, "n")?,
            lambda: whole(self.pickers.lambda, "lambda")?,
            problem,
            algorithm,
            run: whole(self.pickers.run, "run")?,
        })
    }

    /// Whether its rows are for more than one λ.
    pub(in crate::files) fn has_several_lambdas(&self) -> bool {
        self.stretches
            .array_windows()
            .any(|[a, b]| a.owner.lambda != b.owner.lambda)
    }

    /// Every row of the file.
    pub(in crate::files) fn all(&self) -> &[R] {
        &self.rows
    }

    /// What `make` makes of the rows for `question` in `cell`, at least one. Of several runs, they
    /// are those of the lowest. `what` is what they describe.
    pub(in crate::files) fn read<T>(
        &self,
        question: &Question,
        cell: Cell,
        what: &str,
        make: impl Fn(Vec<&R>) -> Result<Reading<T>, FileError>,
    ) -> Result<Reading<T>, FileError> {
        let n = self.pickers.n.map_or(0, |_| cell.n() as u64);
        let lambda = self.pickers.lambda.map_or(0, |_| cell.lambda());
        let in_cell = those_with(&self.stretches, |it| (it.n, it.lambda), (n, lambda));
        if in_cell.is_empty() {
            return Err(self.source.has(format!(
                "no rows for {cell}; ask for a cell that it holds, such as {}, \
                 or remove its n and lambda columns to use one {what} everywhere",
                self.first_cell()
            )));
        }
        let (name, mut warnings) = (&self.source.0, Vec::from_iter(self.guess.clone()));
        let own = self.of_problem(in_cell, &question.problem, cell, &mut warnings);
        let own =
            own.and_then(|it| self.of_algorithm(it, &question.algorithm, cell, &mut warnings));
        let mut reading = own.and_then(|runs| {
            let run = runs[0].owner.run;
            let stretches = those_with(runs, |it| it.run, run);
            if stretches.len() < runs.len() {
                warnings.push(format!(
                    "{name} holds several runs of a cell; using run {run}"
                ));
            }
            make(self.rows_of(stretches))
        });
        // One problem may be spelt in two ways, and then its rows are complete only together.
        let is_flawless = |it: &Reading<T>| it.warnings.is_empty();
        let (first, last) = (in_cell[0].owner, in_cell[in_cell.len() - 1].owner);
        if first.problem != last.problem
            && !reading.as_ref().is_ok_and(is_flawless)
            && in_cell.iter().all(|it| it.owner.run == first.run)
            && let Some(together) = make(self.rows_of(in_cell)).ok().filter(is_flawless)
        {
            warnings.push(format!(
                "{name}: the rows of a cell name several problems but make up one {what}, \
                 so all of them were used"
            ));
            reading = Ok(together);
        }
        let mut reading = reading?;
        reading.warnings.splice(..0, warnings);
        Ok(reading)
    }

    /// The part of a cell that is for `problem`, or else for the cell's only problem.
    fn of_problem<'a>(
        &self,
        in_cell: &'a [Stretch],
        problem: &Problem,
        cell: Cell,
        warnings: &mut Vec<String>,
    ) -> Result<&'a [Stretch], FileError> {
        let number = self.problem_numbers.get(&spelling(&problem.to_string()));
        let own = number.map_or(&[][..], |&it| those_with(in_cell, |it| it.problem, it));
        if !own.is_empty() {
            return Ok(own);
        }
        let [first, last] = [0, in_cell.len() - 1].map(|at| in_cell[at].owner.problem);
        if first != last {
            return Err(self.source.has(format!(
                "no rows for {problem} at {cell}, but for other problems, such as `{}` and `{}`; \
                 name them as --problem does, or keep the rows of only one",
                self.problem_names[first], self.problem_names[last]
            )));
        }
        warnings.extend(self.problem_names.get(first).map(|only| {
            let name = &self.source.0;
            format!("{name} has a cell with no rows for {problem}, so those for `{only}` were used")
        }));
        Ok(in_cell)
    }

    /// The part of a problem's rows that is for `algorithm`, or else for no algorithm, or else for its only one.
    fn of_algorithm<'a>(
        &self,
        of_problem: &'a [Stretch],
        algorithm: &Algorithm,
        cell: Cell,
        warnings: &mut Vec<String>,
    ) -> Result<&'a [Stretch], FileError> {
        if self.algorithm_numbers.is_empty() {
            return Ok(of_problem);
        }
        let numbers = self
            .algorithm_numbers
            .get(&algorithm.to_string())
            .into_iter()
            .chain(&[0]);
        let mut parts = numbers.map(|&number| those_with(of_problem, |it| it.algorithm, number));
        if let Some(own) = parts.find(|part| !part.is_empty()) {
            return Ok(own);
        }
        let [first, last] = [0, of_problem.len() - 1].map(|at| {
            let mut all = self.algorithm_numbers.iter();
            all.find(|it| *it.1 == of_problem[at].owner.algorithm)
                .map_or("", |it| it.0)
        });
        if first != last {
            return Err(self.source.has(format!(
                "no rows for {algorithm} at {cell}, but for other algorithms, such as {first} and {last}; \
                 ask for one of them, or keep the rows of only one"
            )));
        }
        let name = &self.source.0;
        warnings.push(format!(
            "{name} has a cell with no rows for {algorithm}, so those for {first} were used"
        ));
        Ok(of_problem)
    }

    fn rows_of(&self, stretches: &[Stretch]) -> Vec<&R> {
        let rows = |it: &Stretch| &self.rows[it.rows.start as usize..it.rows.end as usize];
        stretches.iter().flat_map(rows).collect()
    }

    /// The file's least cell, as far as it has columns for one.
    fn first_cell(&self) -> String {
        let owner = self
            .stretches
            .first()
            .map_or_else(Owner::default, |it| it.owner);
        let n = self.pickers.n.map(|_| format!("n = {}", owner.n));
        let lambda = self.pickers.lambda.map(|_| format!("λ = {}", owner.lambda));
        Vec::from_iter(n.into_iter().chain(lambda)).join(", ")
    }
}

/// The part of `stretches`, which are sorted by `key`, where that is `wanted`.
fn those_with<K: Ord>(stretches: &[Stretch], key: fn(Owner) -> K, wanted: K) -> &[Stretch] {
    let start = stretches.partition_point(|it| key(it.owner) < wanted);
    let end = stretches.partition_point(|it| key(it.owner) <= wanted);
    &stretches[start..end]
}

/// A problem's name without case, spaces or most punctuation, so that `Jump_3` is `jump:3`. What stands
/// between two numbers becomes a colon, and the second keeps a sign that follows other punctuation.
fn spelling(name: &str) -> Box<str> {
    let (mut spelt, mut gap) = (String::new(), String::new());
    for letter in name.chars() {
        if !(letter.is_alphanumeric() || letter == '.') {
            gap.push(letter);
            continue;
        }
        if !gap.is_empty()
            && letter.is_ascii_digit()
            && spelt.ends_with(|it: char| it.is_ascii_digit())
        {
            spelt += if gap.len() > 1 && gap.ends_with('-') {
                ":-"
            } else {
                ":"
            };
        }
        spelt.extend(letter.to_lowercase());
        gap.clear();
    }
    spelt.into()
}
