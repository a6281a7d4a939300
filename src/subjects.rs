//! The operators, distribution files and policy files that a command compares, in each cell of a grid.

use std::collections::BTreeSet;
use std::path::PathBuf;

use mutopt_core::{Cell, Control, Distribution, Error, Kernel, Operator, Process, Question};
use rayon::prelude::*;

use crate::cost;
use crate::failure::Failure;
use crate::input::{DistributionFile, OPERATOR_HELP, POLICY_HELP, PolicyFile};
use crate::sweep::{self, Sweep};

/// `(--operator NAME | --distribution FILE | --policy FILE)...`.
#[derive(clap::Args)]
#[group(required = true, multiple = true)]
pub(crate) struct SubjectArgs {
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(help = format!("{OPERATOR_HELP}. May be repeated"))]
    operator: Vec<Operator>,
    /// A file with columns k and probability, or - for standard input. May be repeated
    #[arg(long, value_name = "FILE")]
    distribution: Vec<PathBuf>,
    #[arg(long, value_name = "FILE", help = format!("{POLICY_HELP}. May be repeated"))]
    policy: Vec<PathBuf>,
}

/// Refuses an operator that does not fit the question at n bits.
pub(crate) fn check_operator(
    operator: &Operator,
    question: &Question,
    n: usize,
) -> Result<(), Failure> {
    (operator.check(question, n)).map_err(|error| match error {
        Error::AmbiguousLevel { .. } => Failure::input(format!("{operator}: {error}")),
        error => Failure::input(error),
    })
}

impl SubjectArgs {
    pub(crate) fn are_all_policies(&self) -> bool {
        self.operator.is_empty() && self.distribution.is_empty()
    }

    /// Whether there are policy files, and something else too.
    pub(crate) fn are_mixed(&self) -> bool {
        !self.policy.is_empty() && !self.are_all_policies()
    }

    /// Opens the files, and refuses before any work whatever does not fit some cell.
    pub(crate) fn open<'a>(
        &'a self,
        question: &'a Question,
        cells: &'a [Cell],
    ) -> Result<Subjects<'a>, Failure> {
        for row in sweep::rows(cells) {
            for operator in &self.operator {
                check_operator(operator, question, row[0].n())?;
            }
        }
        let mut files = Vec::new();
        let mut warnings = BTreeSet::new();
        for path in &self.distribution {
            let file = DistributionFile::open(path).map_err(Failure::input)?;
            for &cell in cells {
                warnings.extend(file.read(question, cell).map_err(Failure::input)?.warnings);
            }
            files.push(file);
        }
        let mut policies = Vec::new();
        for path in &self.policy {
            let file = PolicyFile::open(path).map_err(Failure::input)?;
            for &cell in cells {
                warnings.extend(file.read(question, cell).map_err(Failure::input)?.warnings);
            }
            policies.push(file);
        }
        for warning in warnings {
            tracing::warn!("{warning}");
        }
        let operators = self.operator.iter().map(Operator::to_string);
        let paths =
            (self.distribution.iter().chain(&self.policy)).map(|path| path.display().to_string());
        Ok(Subjects {
            question,
            cells,
            operators: &self.operator,
            files,
            policies,
            names: operators.chain(paths).collect(),
        })
    }
}

/// The operators, then the distribution files, then the policy files, all of which fit every cell.
pub(crate) struct Subjects<'a> {
    question: &'a Question,
    cells: &'a [Cell],
    operators: &'a [Operator],
    files: Vec<DistributionFile>,
    policies: Vec<PolicyFile>,
    names: Vec<String>,
}

impl Subjects<'_> {
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// Computes each cell, on all threads, and prints the results in the grid's order.
    pub(crate) fn sweep<'s, T: Send>(
        &'s self,
        compute: impl Fn(&Sweep, &Kernel, Cell, &[Subject<'s, '_>]) -> Result<T, Error> + Sync,
        mut print: impl FnMut(Cell, T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        // Dense distributions take nearly all of any long evaluation, and their cost is quadratic.
        let cost = |_: &Question, cell: Cell| (cell.n() as f64).powi(2);
        let mut sweep = Sweep::new(self.question, self.cells, cost);
        for row in sweep::rows(self.cells) {
            sweep.progress(row[0], 0.0, || {
                "listing each operator's probabilities".into()
            });
            let listed = self.list_operators(row[0].n())?;
            let compute = |sweep: &Sweep, kernel: &Kernel, cell: Cell| {
                let subjects = self.in_cell(kernel, cell, &listed)?;
                compute(sweep, kernel, cell, &subjects).map_err(Failure::other)
            };
            sweep.row(row, compute, &mut print)?;
        }
        Ok(())
    }

    /// Each operator's distribution on n bits, or `None` for `dynamic-flip`. It serves every λ.
    fn list_operators(&self, n: usize) -> Result<Vec<Option<Distribution>>, Failure> {
        let listed = (self.operators.par_iter()).map(|operator| operator.distribution(n));
        listed.collect::<Result<_, _>>().map_err(Failure::input)
    }

    /// `listed` is from [`Self::list_operators`].
    fn in_cell<'k>(
        &self,
        kernel: &'k Kernel,
        cell: Cell,
        listed: &[Option<Distribution>],
    ) -> Result<Vec<Subject<'_, 'k>>, Failure> {
        let subject = |index: usize, distribution: Option<&Distribution>| {
            let process = match distribution {
                Some(distribution) => kernel.process(cell.lambda(), distribution),
                None => self.operators[index].process(kernel, cell.lambda()),
            };
            Ok::<_, Failure>(Subject {
                name: &self.names[index],
                kind: distribution.map_or(SubjectKind::DynamicFlip, |_| SubjectKind::Static),
                runtime_seconds: cost::runtime_seconds(self.question, cell, distribution),
                process: process.map_err(Failure::other)?,
            })
        };
        let mut subjects = Vec::new();
        for distribution in listed {
            subjects.push(subject(subjects.len(), distribution.as_ref())?);
        }
        for file in &self.files {
            let distribution = file
                .read(self.question, cell)
                .map_err(Failure::input)?
                .content;
            subjects.push(subject(subjects.len(), Some(&distribution))?);
        }
        for file in &self.policies {
            let policy = file
                .read(self.question, cell)
                .map_err(Failure::input)?
                .content;
            subjects.push(Subject {
                name: &self.names[subjects.len()],
                kind: SubjectKind::Policy(policy.control(self.question).map_err(Failure::input)?),
                runtime_seconds: cost::policy_runtime_seconds(self.question, cell),
                process: (kernel.policy_process(cell.lambda(), &policy)).map_err(Failure::other)?,
            });
        }
        Ok(subjects)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) enum SubjectKind {
    /// One distribution for every level.
    Static,
    DynamicFlip,
    /// A policy file, with the control that it is a policy of.
    Policy(Control),
}

/// One operator or file in one cell.
pub(crate) struct Subject<'s, 'k> {
    pub(crate) name: &'s str,
    pub(crate) kind: SubjectKind,
    runtime_seconds: f64,
    pub(crate) process: Process<'k>,
}

/// Something to compute for a subject. All others need the mean first.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Mean,
    Deviation,
    Success,
    Quantiles,
    TargetCurve,
    BudgetCurve,
}

impl Stage {
    fn seconds(self, cell: Cell, subject: &Subject<'_, '_>) -> f64 {
        let (question, runtime) = (subject.process.kernel().question(), subject.runtime_seconds);
        match self {
            Self::Mean => runtime,
            Self::Deviation | Self::TargetCurve => cost::pass_seconds(runtime),
            Self::Success | Self::Quantiles => cost::walk_seconds(question, cell, runtime),
            Self::BudgetCurve => 3.0 * cost::walk_seconds(question, cell, runtime),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Mean => "evaluating",
            Self::Deviation => "the standard deviation of",
            Self::Success => "the success probability of",
            Self::Quantiles => "the quantiles of",
            Self::TargetCurve => "the fixed-target curve of",
            Self::BudgetCurve => "the fixed-budget curve of",
        }
    }
}

/// Takes a cell's subjects through their stages, and reports the progress.
pub(crate) struct Stages<'a> {
    sweep: &'a Sweep,
    cell: Cell,
    /// In seconds, by estimate.
    done: f64,
    total: f64,
}

impl<'a> Stages<'a> {
    /// Every subject will have every one of `stages`, and the cell `more_seconds` of work after that.
    pub(crate) fn new(
        sweep: &'a Sweep,
        cell: Cell,
        subjects: &[Subject<'_, '_>],
        stages: &[Stage],
        more_seconds: f64,
    ) -> Self {
        let seconds = |subject| stages.iter().map(move |stage| stage.seconds(cell, subject));
        Self {
            sweep,
            cell,
            done: 0.0,
            total: more_seconds + subjects.iter().flat_map(seconds).sum::<f64>(),
        }
    }

    pub(crate) fn run<T>(
        &mut self,
        stage: Stage,
        subject: &Subject<'_, '_>,
        answer: impl FnOnce(&Process<'_>) -> T,
    ) -> T {
        let detail = || format!("{} {}", stage.description(), subject.name);
        self.step(stage.seconds(self.cell, subject), detail, |progress| {
            answer(&subject.process.with_progress(progress))
        })
    }

    /// Does `work`, which takes about `seconds` and tells what share of it is done.
    pub(crate) fn step<T>(
        &mut self,
        seconds: f64,
        detail: impl Fn() -> String + Sync,
        work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T,
    ) -> T {
        let progress = |share: f64| {
            (self.sweep).progress(
                self.cell,
                (self.done + share * seconds) / self.total,
                &detail,
            );
        };
        progress(0.0);
        let answer = work(&progress);
        self.done += seconds;
        answer
    }

    pub(crate) fn share_done(&self) -> f64 {
        self.done / self.total
    }
}
