//! Any request, as one whose answers are rows.

use std::cell::RefCell;
use std::sync::Arc;

use mutopt_core::Mutator;

use super::answer::Rows;
use crate::case::Case;
use crate::error::{Error, Notes};
use crate::findings::Findings;
use crate::request::{Request, Summary, Unit};
use crate::value::Value;
use crate::work::Work;

pub(super) struct Erased {
    request: Arc<dyn AnyRequest>,
    names: Vec<String>,
    columns: Vec<String>,
    cost_columns: &'static [&'static str],
    picks_lambda: bool,
    unit: Option<Unit>,
    remark: Option<&'static str>,
}

/// The methods of [`Request`] that depend on the case.
trait AnyRequest: Send + Sync {
    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error>;
    fn seconds(&self, case: Case<'_>) -> f64;
    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Rows>, Error>;
    fn check_seconds(&self, case: Case<'_>) -> f64;
    fn found_in(&self, case: Case<'_>, rows: &[Vec<Value>]) -> Option<Mutator>;
    fn last_column(&self, case: Case<'_>) -> Option<[&'static str; 2]>;
}

impl<R: Request + Send> AnyRequest for R {
    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        Request::check(self, case, findings)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        Request::seconds(self, case)
    }

    /// The rows have no names, since labels may change after they are stored.
    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Rows>, Error> {
        let (mut all, notes) = (Vec::new(), RefCell::new(Vec::new()));
        for answer in Request::answer(self, work)? {
            let rows = self.rows(work.case, &answer, "", &|note| {
                notes.borrow_mut().push(note)
            })?;
            let summary = R::summary(&answer);
            all.push(Rows { summary, rows });
        }
        work.notes.extend(notes.into_inner());
        Ok(all)
    }

    fn check_seconds(&self, case: Case<'_>) -> f64 {
        Request::check_seconds(self, case)
    }

    fn found_in(&self, case: Case<'_>, rows: &[Vec<Value>]) -> Option<Mutator> {
        Request::found_in(self, case, rows)
    }

    fn last_column(&self, case: Case<'_>) -> Option<[&'static str; 2]> {
        Request::last_column(self, case)
    }
}

impl Erased {
    pub(super) fn new(request: impl Request + Send + 'static) -> Self {
        Self {
            names: request.names(),
            columns: request.columns(),
            cost_columns: request.cost_columns(),
            picks_lambda: request.picks_lambda(),
            unit: request.unit(),
            remark: request.remark(),
            request: Arc::new(request),
        }
    }

    /// How many subjects it has, and how many columns in a case.
    pub(super) fn shape(&self, case: Case<'_>) -> (usize, usize) {
        let last = self.request.last_column(case);
        (
            self.names.len(),
            self.columns.len() + usize::from(last.is_some()),
        )
    }

    /// Whether its first column names the subject.
    pub(super) fn has_names(&self) -> bool {
        self.columns.first().is_some_and(|it| it == "operator")
    }
}

impl Request for Erased {
    type Answer = Rows;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        self.request.check(case, findings)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        self.request.seconds(case)
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Rows>, Error> {
        self.request.answer(work)
    }

    fn summary(answer: &Rows) -> Summary {
        answer.summary
    }

    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn cost_columns(&self) -> &'static [&'static str] {
        self.cost_columns
    }

    fn picks_lambda(&self) -> bool {
        self.picks_lambda
    }

    fn unit(&self) -> Option<Unit> {
        self.unit
    }

    fn remark(&self) -> Option<&'static str> {
        self.remark
    }

    fn check_seconds(&self, case: Case<'_>) -> f64 {
        self.request.check_seconds(case)
    }

    fn found_in(&self, case: Case<'_>, rows: &[Vec<Value>]) -> Option<Mutator> {
        self.request.found_in(case, rows)
    }

    fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    fn last_column(&self, case: Case<'_>) -> Option<[&'static str; 2]> {
        self.request.last_column(case)
    }

    fn rows(
        &self,
        _: Case<'_>,
        answer: &Rows,
        name: &str,
        _: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let mut rows = answer.rows.clone();
        (rows.iter_mut().filter(|_| self.has_names())).for_each(|row| row[0] = name.into());
        Ok(rows)
    }
}
