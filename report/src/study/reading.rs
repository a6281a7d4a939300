//! Chooses the cells to show, and streams their rows out of the dataset.

use std::collections::{BTreeMap, BTreeSet};

use mutopt_core::{Distribution, Question};
use mutopt_dataset::{Dataset, DistributionRow, OptimalRow, RefinedRow, Row, Rows};
use mutopt_dataset::{RunRow, SummaryRow, TimingRow, TraceRow};

use super::baselines;
use super::budget::WorkBudget;
use super::stats::RefinementStats;
use super::{CellStats, Detail, Sample, Size, Support, Trace, probability};
use crate::{Error, thinning};

const MAX_SIZES: usize = 48;
const MAX_LAMBDAS: usize = 64;
/// How many cells of an n have the losses of their runs drawn.
const LOSS_CELLS: usize = 5;
const TRACED_RUNS: usize = 4;
const STACKED_RUNS: usize = 100;

type Read<T> = Result<T, mutopt_dataset::Error>;

/// How much the dataset holds, shown or not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub(crate) cells: u64,
    pub(crate) runs: u64,
}

pub(crate) struct Study {
    question: Question,
    extent: Extent,
    /// The cells still to be read, by n.
    pending: BTreeMap<usize, Vec<SummaryRow>>,
    budget: WorkBudget,
    optima: Rows<OptimalRow>,
    refinements: Rows<RefinedRow>,
    distributions: Rows<DistributionRow>,
    runs: Rows<RunRow>,
    traces: Rows<TraceRow>,
    timings: Rows<TimingRow>,
}

impl Study {
    pub(crate) fn plan(dataset: &Dataset) -> Read<Self> {
        let question = dataset.manifest().question.clone();
        let (extent, sizes) = choose_sizes(dataset)?;
        let lambdas = choose_lambdas(dataset, &sizes)?;
        let mut pending = BTreeMap::<_, Vec<_>>::new();
        for cell in dataset.rows::<SummaryRow>()? {
            let cell = cell?;
            if sizes.contains(&cell.n) && lambdas.contains(&cell.lambda) {
                pending.entry(cell.n).or_default().push(cell);
            }
        }
        Ok(Self {
            extent,
            budget: WorkBudget::new(&question, &Vec::from_iter(pending.keys().copied())),
            question,
            pending,
            optima: dataset.rows()?,
            refinements: dataset.rows()?,
            distributions: dataset.rows()?,
            runs: dataset.rows()?,
            traces: dataset.rows()?,
            timings: dataset.rows()?,
        })
    }

    pub(crate) fn question(&self) -> &Question {
        &self.question
    }

    pub(crate) fn extent(&self) -> Extent {
        self.extent
    }

    pub(crate) fn next_size(&mut self) -> Result<Option<(Size, Detail)>, Error> {
        let Some((n, summaries)) = self.pending.pop_first() else {
            return Ok(None);
        };
        let mut detail = Detail {
            random_search: Distribution::random_search(n)?.support().to_vec(),
            traces: self.read_traces(&summaries)?,
            distributions: self.read_distributions(&summaries)?,
            ..Detail::default()
        };
        let lambdas: Vec<u64> = summaries.iter().map(|cell| cell.lambda).collect();
        let compared = self.budget.allot(n, &lambdas);
        let mut baselines = baselines::compute(&self.question, n, &compared)?;
        let with_losses = thinning::geometrically(&lambdas, LOSS_CELLS, |&lambda| lambda);
        let mut cells = Vec::new();
        for (index, summary) in summaries.into_iter().enumerate() {
            let runtimes = self.read_runtimes(&summary)?;
            let rows = self.optima.of_cell(n, summary.lambda);
            let optimum: Support = rows
                .map(|row| row.map(|row| (row.k, row.probability)))
                .collect::<Read<_>>()?;
            cells.push(CellStats {
                best_run: runtimes.first().copied().unwrap_or(summary.expectation),
                refinement: self.read_refinement(&summary)?,
                one_bit: probability(&optimum, 1),
                two_bits: probability(&optimum, 2),
                all_bits: probability(&optimum, n),
                distance_to_random_search: distance(&optimum, &detail.random_search),
                mean_seconds: self.read_mean_seconds(&summary)?,
                baseline: baselines.remove(&summary.lambda),
                summary,
            });
            detail.optima.push(optimum);
            if with_losses.contains(&&lambdas[index]) {
                detail.runtimes.push((index, runtimes));
            }
        }
        Ok(Some((Size { n, cells }, detail)))
    }

    /// The runtime of each run, ascending.
    fn read_runtimes(&mut self, cell: &SummaryRow) -> Read<Vec<f64>> {
        let runs = self.runs.of_cell(cell.n, cell.lambda);
        let mut runtimes = runs
            .map(|run| Ok(run?.expectation))
            .collect::<Read<Vec<_>>>()?;
        runtimes.sort_unstable_by(f64::total_cmp);
        Ok(runtimes)
    }

    fn read_refinement(&mut self, cell: &SummaryRow) -> Read<Option<RefinementStats>> {
        let first_row = self.refinements.of_cell(cell.n, cell.lambda).next();
        Ok(first_row.transpose()?.map(|row| RefinementStats {
            expectation: row.expectation,
            kkt_gap: row.kkt_gap,
            best_run_loss: row.best_run_loss,
        }))
    }

    fn read_traces(&mut self, cells: &[SummaryRow]) -> Read<Sample<Trace>> {
        let split = |row: TraceRow| (row.run, (row.evaluation, row.expectation));
        sample(&mut self.traces, cells, cells.len() / 2, TRACED_RUNS, split)
    }

    fn read_distributions(&mut self, cells: &[SummaryRow]) -> Read<Sample<Support>> {
        let by_spread =
            |&a: &usize, &b: &usize| cells[a].max_stddev.total_cmp(&cells[b].max_stddev);
        let widest = (0..cells.len()).max_by(by_spread).unwrap_or_default();
        let split = |row: DistributionRow| (row.run, (row.k, row.probability));
        sample(&mut self.distributions, cells, widest, STACKED_RUNS, split)
    }

    fn read_mean_seconds(&mut self, cell: &SummaryRow) -> Read<Option<f64>> {
        let (mut sum, mut count) = (0.0, 0.0);
        for timing in self.timings.of_cell(cell.n, cell.lambda) {
            sum += timing?.seconds;
            count += 1.0;
        }
        Ok(Some(sum / count).filter(|mean: &f64| mean.is_finite() && *mean > 0.0))
    }
}

fn choose_sizes(dataset: &Dataset) -> Read<(Extent, BTreeSet<usize>)> {
    let mut extent = Extent::default();
    let mut sizes = Vec::new();
    for cell in dataset.rows::<SummaryRow>()? {
        let cell = cell?;
        extent.cells += 1;
        extent.runs += u64::from(cell.runs);
        if sizes.last() != Some(&cell.n) {
            sizes.push(cell.n);
        }
    }
    let chosen = thinning::geometrically(&sizes, MAX_SIZES, |&n| n as u64);
    Ok((extent, chosen.into_iter().copied().collect()))
}

fn choose_lambdas(dataset: &Dataset, sizes: &BTreeSet<usize>) -> Read<BTreeSet<u64>> {
    let mut lambdas = Vec::new();
    for cell in dataset.rows::<SummaryRow>()? {
        let cell = cell?;
        if sizes.contains(&cell.n) {
            lambdas.push(cell.lambda);
        }
    }
    lambdas.sort_unstable();
    lambdas.dedup();
    let chosen = thinning::geometrically(&lambdas, MAX_LAMBDAS, |&lambda| lambda);
    Ok(chosen.into_iter().copied().collect())
}

/// Groups the rows of the first `limit` runs of `cells[cell]`. `split` gives a row's run and value.
fn sample<R: Row, T>(
    rows: &mut Rows<R>,
    cells: &[SummaryRow],
    cell: usize,
    limit: usize,
    split: impl Fn(R) -> (u32, T),
) -> Read<Sample<Vec<T>>> {
    let mut runs: Vec<(u32, Vec<T>)> = Vec::new();
    for row in rows.of_cell(cells[cell].n, cells[cell].lambda) {
        let (run, value) = split(row?);
        let is_full = runs.len() == limit;
        match runs.last_mut() {
            Some((latest, values)) if *latest == run => values.push(value),
            _ if is_full => break,
            _ => runs.push((run, vec![value])),
        }
    }
    Ok(Sample { cell, runs })
}

fn distance(a: &Support, b: &Support) -> f64 {
    let difference = |&(k, _): &(usize, f64)| (probability(a, k) - probability(b, k)).abs();
    a.iter().chain(b).map(difference).fold(0.0, f64::max)
}
