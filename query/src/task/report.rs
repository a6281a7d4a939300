//! A campaign's report: the table and the figure that the plain command would give, from its CSV.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use mutopt_core::{BudgetPoint, Cell, TargetPoint};
use mutopt_report::SweepReport;

use super::plan::Plan;
use super::study::Study;
use crate::case::Case;
use crate::compare::Runtimes;
use crate::error::Error;
use crate::plot::Plot;
use crate::request::{By, Curve, Points, Profile, Summary, Unit};
use crate::sweep::Sweep;
use crate::value::Value;

/// Writes `index.html`, `tables/` and `figures/` to `report_dir`. `missing` tasks have no rows yet.
pub fn write_report(
    study: &Study,
    results_csv: impl io::Read,
    missing: u64,
    report_dir: &Path,
) -> Result<(), Error> {
    let plan = study.plan(&drop)?;
    let sweep = plan.sweep();
    let mut report = SweepReport {
        command: format!("mutopt {study}"),
        missing,
        comparison: None,
        figure: None,
        remarks: Vec::new(),
    };
    let profile = match study {
        Study::Profile(parts) => Some(Sweep::checked_before(
            &parts.request,
            sweep.grid,
            sweep.checked.clone(),
        )),
        _ => None,
    };
    let by = profile.as_ref().map(|it| it.request.by);
    let mut or_remark =
        |what: &str, error: Error| report.remarks.push(format!("There is no {what}: {error}."));
    // A curve by budget has no runtime.
    let runtimes = (by != Some(By::Budget)).then(|| match study {
        Study::Policy(parts) => Runtimes::of(&sweep, &[parts.request.choice()]),
        _ => Runtimes::new(&sweep),
    });
    let mut runtimes = runtimes.and_then(|it| it.map_err(|it| or_remark("table", it)).ok());
    let profile = profile.filter(|it| {
        Profile::check_plot(it)
            .map_err(|it| or_remark("figure", it))
            .is_ok()
    });

    let mut curves = Vec::new();
    if runtimes.is_some() || profile.is_some() {
        for_each_answer(&plan, results_csv, |case, subject, rows| {
            let last = rows.len() - 1;
            let expectation = rows.number(last, "expectation").unwrap_or(f64::NAN);
            let evaluations = rows.number(last, "evaluations");
            let evaluations = evaluations.unwrap_or(Unit::Evaluations.of(expectation, case.cost()));
            let summary = Summary {
                optimum: rows.number(last, "optimum"),
                ..Summary::new(subject, [expectation, evaluations])
            };
            (runtimes.iter_mut()).for_each(|it| it.push(&sweep, case, summary));
            curves.extend(
                profile
                    .as_ref()
                    .map(|it| (case, rows.curve(it.request.by, summary))),
            );
        })?;
    }
    report.comparison = runtimes
        .map(|it| it.comparison)
        .filter(|it| !it.entries.is_empty());
    report.figure = match (&profile, &report.comparison) {
        (Some(profile), _) if !curves.is_empty() => {
            Some(Profile::plot(profile, &curves, &|_, _| {})?)
        }
        (None, Some(comparison)) if by.is_none() => match comparison.check_plot() {
            Ok(()) => Some(comparison.plot()),
            Err(why) => {
                report.remarks.push(format!("There is no figure: {why}."));
                None
            }
        },
        _ => None,
    };
    if report.comparison.is_none() && report.figure.is_none() && report.remarks.is_empty() {
        report
            .remarks
            .push("results.csv has no rows, so there is nothing to show.".to_owned());
    }
    report
        .write(report_dir)
        .map_err(|error| match error.is_bad_input() {
            true => Error::Input(error.to_string()),
            false => Error::Write(io::ErrorKind::Other, error.to_string()),
        })
}

/// The rows of one subject in one case, at least one.
struct Rows<'a> {
    header: &'a csv::StringRecord,
    records: Vec<csv::StringRecord>,
}

impl Rows<'_> {
    fn len(&self) -> usize {
        self.records.len()
    }

    fn number(&self, row: usize, column: &str) -> Option<f64> {
        let at = self.header.iter().position(|it| it == column)?;
        self.records[row].get(at)?.parse().ok()
    }

    fn curve(&self, by: By, summary: Summary) -> Curve {
        let number = |row, column| self.number(row, column).unwrap_or(f64::NAN);
        let by_target = |row| {
            let mut point = TargetPoint::default();
            (point.target, point.expectation) = (number(row, "target"), number(row, "expectation"));
            point.evaluations = number(row, "evaluations");
            point
        };
        let by_budget = |row| {
            let mut point = BudgetPoint::default();
            (point.generations, point.success) =
                (number(row, "generations"), number(row, "success"));
            point.expected_fitness = number(row, "expected_fitness");
            point
        };
        Curve {
            subject: summary.subject,
            expectation: summary.expectation,
            evaluations: summary.evaluations,
            points: match by {
                By::Target => Points::Target((0..self.len()).map(by_target).collect()),
                By::Budget => Points::Budget((0..self.len()).map(by_budget).collect()),
            },
        }
    }
}

/// Hands the rows of each subject in each case to `take`, with the subject's place.
fn for_each_answer<'a>(
    plan: &'a Plan,
    results_csv: impl io::Read,
    mut take: impl FnMut(Case<'a>, usize, &Rows<'_>),
) -> Result<(), Error> {
    let unreadable = |why: String| Error::Input(format!("results.csv cannot be read: {why}"));
    let (sweep, mut reader) = (plan.sweep(), csv::Reader::from_reader(results_csv));
    let header = reader
        .headers()
        .map_err(|it| unreadable(it.to_string()))?
        .clone();
    if header != sweep.columns() {
        return Err(unreadable(
            "its columns are not those of its command".into(),
        ));
    }
    let (in_csv, names) = (|name: &str| Value::from(name).in_csv(), sweep.names());
    let questions = (0..plan.problems().len()).map(|it| (sweep.names_of(it).map(in_csv), it));
    let questions = HashMap::<_, _>::from_iter(questions);
    let (has_names, has_curves) = (
        sweep.request.has_names(),
        header
            .iter()
            .any(|it| it == "target" || it == "generations"),
    );
    let mut rows = Rows {
        header: &header,
        records: Vec::new(),
    };
    // The case and the subject of the rows that are held.
    let mut held: Option<(Case<'a>, usize)> = None;
    for record in reader.records() {
        let record = record.map_err(|it| unreadable(it.to_string()))?;
        let case = || {
            let cell = Cell::new(record[2].parse().ok()?, record[3].parse().ok()?).ok()?;
            Some(sweep.grid.case(
                *questions.get(&[0, 1].map(|at| record[at].to_owned()))?,
                cell,
            ))
        };
        let foreign = || unreadable("it has a row that its command does not ask for".into());
        let case = case().ok_or_else(foreign)?;
        let before = held.filter(|it| it.0.differs_only_in_lambda(case) && it.0.cell == case.cell);
        // Two subjects may share a name. A curve goes on for as long as its first column rises.
        let goes_on = |last: &csv::StringRecord| {
            let rises = || record[5].parse::<f64>().ok() > last[5].parse().ok();
            !has_names || (has_curves && record[4] == last[4] && rises())
        };
        if before.is_none() || !rows.records.last().is_some_and(goes_on) {
            held.inspect(|&(case, subject)| take(case, subject, &rows));
            let mut places = before.map_or(0, |it| it.1 + 1)..names.len();
            let subject = if has_names {
                places.find(|&it| in_csv(&case.name_of(&names[it])) == record[4])
            } else {
                Some(0)
            };
            held = Some((case, subject.ok_or_else(foreign)?));
            rows.records.clear();
        }
        if has_curves || rows.records.is_empty() {
            rows.records.push(record);
        }
    }
    held.inspect(|&(case, subject)| take(case, subject, &rows));
    Ok(())
}
