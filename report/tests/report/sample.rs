//! Builds a dataset, and reads its report.

use std::fs;
use std::path::PathBuf;

use mutopt_core::{Distribution, Kernel, Question};
use mutopt_dataset::{Campaign, DistributionRow, OptimalRow, RefinedRow, RunRow};
use mutopt_dataset::{SummaryRow, TimingRow, TraceRow, Writer};
use tempfile::TempDir;

/// A cell whose distribution is `support`, and whose runs are all alike.
#[derive(Clone)]
pub(crate) struct SampleCell {
    pub(crate) summary: SummaryRow,
    pub(crate) support: Vec<(usize, f64)>,
    run_expectation: f64,
    /// The refinement's runtime and KKT gap.
    pub(crate) refinement: Option<(f64, f64)>,
}

impl SampleCell {
    pub(crate) fn new(n: usize, lambda: u64, expectation: f64, support: &[(usize, f64)]) -> Self {
        let summary = SummaryRow {
            n,
            lambda,
            expectation,
            best_run: 0,
            runs: 1,
            selected_runs: 1,
            support_size: support.len(),
            max_stddev: 0.0,
            kkt_gap: 0.0,
            flat: false,
        };
        Self {
            summary,
            support: support.to_vec(),
            run_expectation: expectation,
            refinement: None,
        }
    }

    pub(crate) fn one_bit(n: usize, lambda: u64) -> Self {
        let one_bit = Distribution::flip(n, 1).unwrap();
        let expectation = Kernel::new(n).unwrap().runtime(lambda, &one_bit).unwrap();
        Self::new(n, lambda, expectation, one_bit.support())
    }

    pub(crate) fn with_runs(mut self, runs: u32) -> Self {
        (self.summary.runs, self.summary.selected_runs) = (runs, runs);
        self
    }

    /// With a refinement that confirms the summary.
    pub(crate) fn refined(self) -> Self {
        Self {
            refinement: Some((self.summary.expectation, 0.0)),
            ..self
        }
    }

    /// With runs that ended at `run_expectation`, so that the summary is the refinement's.
    pub(crate) fn stalled_at(self, run_expectation: f64) -> Self {
        Self {
            run_expectation,
            ..self.refined()
        }
    }

    /// A run takes n³ ms.
    fn write(&self, writer: &mut Writer) {
        let SummaryRow {
            n, lambda, runs, ..
        } = self.summary;
        writer.write(&self.summary).unwrap();
        for &(k, probability) in &self.support {
            writer
                .write(&OptimalRow {
                    n,
                    lambda,
                    k,
                    probability,
                })
                .unwrap();
        }
        self.write_refinement(writer);
        let expectation = self.run_expectation;
        for run in 0..runs {
            let (selected, evaluations, stop_reason) = (true, 20, "converged".into());
            let row = RunRow {
                n,
                lambda,
                run,
                expectation,
                selected,
                evaluations,
                stop_reason,
            };
            writer.write(&row).unwrap();
            for &(k, probability) in &self.support {
                writer
                    .write(&DistributionRow {
                        n,
                        lambda,
                        run,
                        k,
                        probability,
                    })
                    .unwrap();
            }
            for (evaluation, expectation) in [(10, 2.0 * expectation), (20, expectation)] {
                writer
                    .write(&TraceRow {
                        n,
                        lambda,
                        run,
                        evaluation,
                        expectation,
                    })
                    .unwrap();
            }
            let seconds = 1e-3 * (n as f64).powi(3);
            writer
                .write(&TimingRow {
                    n,
                    lambda,
                    run,
                    seconds,
                    worker: "<script>".into(),
                })
                .unwrap();
        }
    }

    fn write_refinement(&self, writer: &mut Writer) {
        let Some((expectation, kkt_gap)) = self.refinement else {
            return;
        };
        for &(k, probability) in &self.support {
            let row = RefinedRow {
                n: self.summary.n,
                lambda: self.summary.lambda,
                expectation,
                kkt_gap,
                flat: self.summary.flat,
                best_run_loss: self.run_expectation / expectation - 1.0,
                k,
                probability,
            };
            writer.write(&row).unwrap();
        }
    }
}

/// Each cell and a copy of it at the next λ, so that there are figures against λ.
pub(crate) fn at_two_lambdas(cells: &[SampleCell]) -> Vec<SampleCell> {
    let pair = |cell: &SampleCell| {
        let mut next = cell.clone();
        next.summary.lambda += 1;
        [cell.clone(), next]
    };
    cells.iter().flat_map(pair).collect()
}

/// The smallest campaign that has these cells.
pub(crate) fn campaign_of(cells: &[SampleCell]) -> Campaign {
    Campaign {
        n: cells.iter().map(|cell| cell.summary.n).collect(),
        lambda: cells.iter().map(|cell| cell.summary.lambda).collect(),
        runs: cells
            .iter()
            .map(|cell| cell.summary.runs)
            .max()
            .unwrap_or(1),
        seed: 1,
        method: "newton".into(),
        settings: None,
    }
}

pub(crate) struct Report(TempDir, Question);

impl Report {
    pub(crate) fn of(cells: &[SampleCell]) -> Self {
        Self::of_campaign(campaign_of(cells), cells)
    }

    pub(crate) fn of_campaign(campaign: Campaign, cells: &[SampleCell]) -> Self {
        Self::new(Question::default(), campaign, cells)
    }

    pub(crate) fn of_question(question: &Question, cells: &[SampleCell]) -> Self {
        Self::new(question.clone(), campaign_of(cells), cells)
    }

    fn new(question: Question, campaign: Campaign, cells: &[SampleCell]) -> Self {
        let report = Self(tempfile::tempdir().unwrap(), question);
        report.rewrite(campaign, cells);
        report
    }

    pub(crate) fn rewrite(&self, campaign: Campaign, cells: &[SampleCell]) {
        let dataset = self.0.path().join("dataset");
        let writer = Writer::create(&dataset, campaign).unwrap();
        let mut writer = writer.with_question(self.1.clone());
        cells.iter().for_each(|cell| cell.write(&mut writer));
        writer.finish([]).unwrap();
        mutopt_report::write(&dataset, &self.path("")).unwrap();
        for name in self.names("figures") {
            let text = self.text(&format!("figures/{name}"));
            // Only a regret may be infinite, and never on plain OneMax.
            let may_be_infinite =
                !self.1.is_default() && name.starts_with("regret-") && name.ends_with(".csv");
            assert!(
                !text.contains("NaN") && (may_be_infinite || !text.contains("inf")),
                "{name}: {text}"
            );
        }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("report").join(name)
    }

    pub(crate) fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A column of a figure's CSV.
    pub(crate) fn column(&self, figure: &str, column: &str) -> Vec<f64> {
        let csv = self.text(&format!("figures/{figure}.csv"));
        let mut lines = csv.lines();
        let index = lines
            .next()
            .unwrap()
            .split(',')
            .position(|name| name == column)
            .unwrap();
        lines
            .map(|line| line.split(',').nth(index).unwrap().parse().unwrap())
            .collect()
    }
}
