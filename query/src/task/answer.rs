//! A task's answer as it is stored: rows, whatever the kind of request.
//!
//! The order and types of these fields and variants are the format, so only the conversions may ever change.

use mutopt_core::{Algorithm, Cell};
use serde::{Deserialize, Serialize};

use crate::encoding;
use crate::error::{Error, Note};
use crate::request::{Summary, Unit};
use crate::value::Value;

/// An answer is [`Stored`] and each subject's evaluations. Format 1 lacks those, and is only for `plus`.
const MARK: [u8; 5] = *b"MUAN\x02";
const FIRST_MARK: [u8; 5] = *b"MUAN\x01";

#[derive(Serialize, Deserialize)]
struct Stored {
    problem: String,
    n: usize,
    lambda: u64,
    subjects: Option<Vec<StoredSubject>>,
    lacks_a_subject: bool,
    notes: Vec<StoredNote>,
}

#[derive(Serialize, Deserialize)]
struct StoredSubject {
    place: usize,
    expectation: f64,
    optimum: Option<f64>,
    has_converged: bool,
    rows: Vec<Vec<Field>>,
}

#[derive(Serialize, Deserialize)]
enum Field {
    Text(String),
    Count(u64),
    Number(f64),
    Flag(bool),
    Missing,
}

#[derive(Serialize, Deserialize)]
enum StoredNote {
    Info(String),
    Infinite(String),
    Warning(String),
}

/// What one task gives.
pub(super) struct Answer {
    pub(super) problem: String,
    pub(super) cell: Cell,
    /// `None` where a search found no runtime that a double can hold.
    pub(super) subjects: Option<Vec<Rows>>,
    pub(super) lacks_a_subject: bool,
    pub(super) notes: Vec<Note>,
}

/// What one subject gives, under its request's columns.
pub(super) struct Rows {
    pub(super) summary: Summary,
    pub(super) rows: Vec<Vec<Value>>,
}

/// The problem and the cell that an answer is for. It refuses one that is damaged.
pub fn answer_task(answer: &[u8]) -> Result<(String, Cell), Error> {
    Answer::decode(answer).map(|it| (it.problem, it.cell))
}

impl Answer {
    pub(super) fn encode(self) -> Vec<u8> {
        let field = |value| match value {
            Value::Text(text) => Field::Text(text),
            Value::Count(count) => Field::Count(count),
            Value::Number(number) => Field::Number(number),
            Value::Flag(flag) => Field::Flag(flag),
            Value::Missing => Field::Missing,
        };
        let subject = |Rows { summary, rows }| StoredSubject {
            place: summary.subject,
            expectation: summary.expectation,
            optimum: summary.optimum,
            has_converged: summary.has_converged,
            rows: convert(rows, |row| convert(row, field)),
        };
        let all = self.subjects.iter().flatten();
        let evaluations = Vec::from_iter(all.map(|it| it.summary.evaluations));
        let stored = Stored {
            problem: self.problem,
            n: self.cell.n(),
            lambda: self.cell.lambda(),
            subjects: self.subjects.map(|all| convert(all, subject)),
            lacks_a_subject: self.lacks_a_subject,
            notes: convert(self.notes, |note| match note {
                Note::Info(text) => StoredNote::Info(text),
                Note::Infinite(text) => StoredNote::Infinite(text),
                Note::Warning(text) => StoredNote::Warning(text),
            }),
        };
        encoding::seal(MARK, &(stored, evaluations))
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let value = |field| match field {
            Field::Text(text) => Value::Text(text),
            Field::Count(count) => Value::Count(count),
            Field::Number(number) => Value::Number(number),
            Field::Flag(flag) => Value::Flag(flag),
            Field::Missing => Value::Missing,
        };
        let (stored, evaluations): (Stored, Vec<f64>) = match bytes.starts_with(&FIRST_MARK) {
            true => (encoding::unseal(FIRST_MARK, bytes)?, Vec::new()),
            false => encoding::unseal(MARK, bytes)?,
        };
        let (mut evaluations, cost) = (
            evaluations.into_iter(),
            Algorithm::default().cost(stored.lambda),
        );
        let subject = |stored: StoredSubject| Rows {
            summary: Summary {
                subject: stored.place,
                expectation: stored.expectation,
                evaluations: (evaluations.next())
                    .unwrap_or(Unit::Evaluations.of(stored.expectation, cost)),
                optimum: stored.optimum,
                has_converged: stored.has_converged,
            },
            rows: convert(stored.rows, |row| convert(row, value)),
        };
        Ok(Self {
            problem: stored.problem,
            cell: Cell::new(stored.n, stored.lambda)?,
            subjects: stored.subjects.map(|all| convert(all, subject)),
            lacks_a_subject: stored.lacks_a_subject,
            notes: convert(stored.notes, |note| match note {
                StoredNote::Info(text) => Note::Info(text),
                StoredNote::Infinite(text) => Note::Infinite(text),
                StoredNote::Warning(text) => Note::Warning(text),
            }),
        })
    }

    /// Refuses it unless it is for this task, and has the shape of a request of so many `subjects` and `columns`.
    pub(super) fn check_shape(
        &self,
        task: (&str, Cell),
        subjects: usize,
        columns: usize,
    ) -> Result<(), Error> {
        let all = self.subjects.as_deref().unwrap_or_default();
        let fits = |it: &Rows| {
            it.summary.subject < subjects.max(1)
                && it.summary.expectation >= 0.0
                && it.summary.evaluations >= 1.0
                && it.rows.iter().all(|row| row.len() == columns)
        };
        if (&*self.problem, self.cell) != task {
            return Err(Error::Input("it answers another problem or cell".into()));
        }
        let is_sound =
            all.iter().all(fits) && all.is_sorted_by(|a, b| a.summary.subject < b.summary.subject);
        is_sound
            .then_some(())
            .ok_or_else(|| Error::Input("its rows are not those of the request".into()))
    }
}

fn convert<T, U>(items: Vec<T>, each: impl FnMut(T) -> U) -> Vec<U> {
    items.into_iter().map(each).collect()
}
