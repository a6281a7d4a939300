//! From messages to checked values, and back.

use mutopt_core::{Distribution, Outcome, StopReason};
use mutopt_proto::{
    MAX_FAULT_CHARS, MAX_STRENGTHS, MAX_THREADS, Malformed, Task, TaskKind, plain_text, wire,
};
use tonic::Status;

use crate::campaign::Campaign;
use crate::outcome::{Checkpoint, Minimum, Optimality, RefinementOutcome, RunOutcome, TaskOutcome};
use crate::schedule::{Capability, Phase, Session, WorkerId, WorkerInfo};
use crate::serve::{Assignment, Delivery, Rejection, UncheckedResult};

const MAX_NAME_CHARS: usize = 64;

/// Thirty years, so that no sum of timings can overflow.
const MAX_SECONDS: f64 = 1e9;

pub(super) fn session(session: Option<wire::Session>) -> Result<Session, Status> {
    let wire::Session { worker, epoch } =
        session.ok_or_else(|| Status::invalid_argument("the call names no session"))?;
    let worker = WorkerId(worker);
    Ok(Session { worker, epoch })
}

pub(super) fn worker_info(greeting: &wire::Greeting) -> WorkerInfo {
    WorkerInfo {
        name: plain_text(&greeting.name, MAX_NAME_CHARS),
        threads: (greeting.threads as usize).clamp(1, MAX_THREADS),
        capability: match greeting.capability {
            0 => Capability::FirstRelease,
            1.. => Capability::Full,
        },
    }
}

/// The tasks that a worker says it holds. An invalid task is ignored, here and in a delivery, as one
/// outside the grid is.
pub(super) fn held(greeting: &wire::Greeting) -> Vec<Task> {
    let held = by_kind(&greeting.held, &greeting.held_refinements);
    held.filter_map(|(kind, &task)| Task::from_wire(kind, Some(task)).ok())
        .collect()
}

pub(super) fn delivery(delivery: wire::Delivery) -> Delivery {
    let checkpoints = by_kind(delivery.checkpoints, delivery.refinement_checkpoints);
    let faults =
        by_kind(delivery.faults, delivery.refinement_faults).filter_map(|(kind, fault)| {
            let task = Task::from_wire(kind, fault.task).ok()?;
            Some((task, plain_text(&fault.message, MAX_FAULT_CHARS)))
        });
    let runs = delivery
        .results
        .iter()
        .filter_map(|result| unchecked(TaskKind::Run, result.task, result.seconds, run(result)));
    let refinements = delivery.refinement_results.iter().filter_map(|result| {
        unchecked(
            TaskKind::Refinement,
            result.task,
            result.seconds,
            refinement(result),
        )
    });
    let answers = delivery.answers.into_iter().filter_map(|answer| {
        let outcome = Ok(TaskOutcome::Answer(answer.content));
        unchecked(TaskKind::Run, answer.task, answer.seconds, outcome)
    });
    Delivery {
        checkpoints: checkpoints
            .filter_map(|(kind, message)| checkpoint(kind, message))
            .collect(),
        faults: faults.collect(),
        results: runs.chain(refinements).chain(answers).collect(),
    }
}

/// A welcome that has only the campaign's recipe.
pub(super) fn recipe(campaign: &Campaign) -> wire::Welcome {
    let mut welcome = wire::Welcome::default();
    match campaign {
        Campaign::Search(search) => (welcome.recipe, welcome.question) = search.recipe.to_wire(),
        Campaign::Sweep(sweep) => {
            welcome.sweep = Some(wire::Sweep {
                recipe: sweep.recipe().to_owned(),
                problems: sweep.problems().to_vec(),
            });
        }
    }
    welcome
}

pub(super) fn tasks_of(kind: TaskKind, tasks: &[Task]) -> Vec<wire::Task> {
    let of_kind = tasks.iter().filter(|task| task.kind == kind);
    of_kind.map(|task| task.to_wire()).collect()
}

pub(super) fn grant(assignments: Vec<Assignment>) -> wire::Grant {
    let mut grant = wire::Grant::default();
    for Assignment {
        task,
        start,
        checkpoint,
        was_lost,
    } in assignments
    {
        let (checkpoint, seconds) = checkpoint
            .map(|saved| (saved.state, saved.seconds))
            .unwrap_or_default();
        let assignment = wire::Assignment {
            task: Some(task.to_wire()),
            checkpoint,
            seconds,
            checkpoint_early: was_lost,
        };
        match start {
            Some(start) => grant
                .refinements
                .push(wire::RefinementAssignment::new(assignment, &start)),
            None => grant.assignments.push(assignment),
        }
    }
    grant
}

pub(super) fn pulse(phase: Phase) -> wire::Pulse {
    let phase = match phase {
        Phase::Running => wire::Phase::Running,
        Phase::Stopping => wire::Phase::Stopping,
        Phase::Over => wire::Phase::Over,
    };
    wire::Pulse {
        phase: phase.into(),
    }
}

fn by_kind<L: IntoIterator>(runs: L, refinements: L) -> impl Iterator<Item = (TaskKind, L::Item)> {
    let tagged = |kind, list: L| list.into_iter().map(move |item| (kind, item));
    tagged(TaskKind::Run, runs).chain(tagged(TaskKind::Refinement, refinements))
}

fn checkpoint(kind: TaskKind, checkpoint: wire::Checkpoint) -> Option<Checkpoint> {
    let wire::Checkpoint {
        task,
        state,
        seconds,
    } = checkpoint;
    let task = Task::from_wire(kind, task).ok()?;
    require_time(seconds)
        .inspect_err(|rejection| tracing::warn!("ignored a checkpoint of {task}: {rejection}"))
        .ok()?;
    Some(Checkpoint {
        task,
        state,
        seconds,
    })
}

fn unchecked(
    kind: TaskKind,
    task: Option<wire::Task>,
    seconds: f64,
    outcome: Result<TaskOutcome, Rejection>,
) -> Option<UncheckedResult> {
    Some(UncheckedResult {
        task: Task::from_wire(kind, task).ok()?,
        seconds,
        outcome: require_time(seconds).and(outcome),
    })
}

/// The fields that the results of a run and of a refinement share. Their generated types share no trait.
macro_rules! minimum {
    ($result:ident) => {
        Minimum {
            distribution: canonical($result.distribution()?, &$result.strengths)?,
            expectation: $result.expectation,
            evaluations: $result.evaluations,
            stop_reason: stop_reason(&$result.stop_reason)?,
        }
    };
}

fn run(result: &wire::RunResult) -> Result<TaskOutcome, Rejection> {
    let minimum = minimum!(result);
    require(is_trace_valid(result), "trace")?;
    let trace = result.trace().collect();
    Ok(TaskOutcome::Run(RunOutcome { minimum, trace }))
}

fn refinement(result: &wire::RefinementResult) -> Result<TaskOutcome, Rejection> {
    let minimum = minimum!(result);
    let is_newtons = matches!(
        minimum.stop_reason,
        StopReason::Converged | StopReason::NotConverged
    );
    require(is_newtons, "stop reason")?;
    Ok(TaskOutcome::Refinement(RefinementOutcome {
        minimum,
        optimality: optimality(result.assessment.ok_or(Malformed::Missing("assessment"))?)?,
        run_optimality: result.run_assessment.map(optimality).transpose()?,
    }))
}

/// The distribution, if the message listed just its support, in order.
fn canonical(distribution: Distribution, strengths: &[u32]) -> Result<Distribution, Rejection> {
    let support = distribution.support().iter().map(|&(k, _)| k as u32);
    let is_canonical = support.eq(strengths.iter().copied());
    require(
        is_canonical && strengths.len() <= MAX_STRENGTHS,
        "list of strengths",
    )?;
    Ok(distribution)
}

fn stop_reason(name: &str) -> Result<StopReason, Rejection> {
    name.parse().map_err(|_| Rejection::Invalid("stop reason"))
}

/// Rounding can take a closed gap just below zero.
fn optimality(
    wire::Assessment { kkt_gap, flat }: wire::Assessment,
) -> Result<Optimality, Rejection> {
    require((-1e-9..f64::INFINITY).contains(&kkt_gap), "KKT gap")?;
    Ok(Optimality { kkt_gap, flat })
}

fn is_trace_valid(result: &wire::RunResult) -> bool {
    let (evaluations, expectations) = (&result.trace_evaluations, &result.trace_expectations);
    (1..=Outcome::MAX_TRACE).contains(&evaluations.len())
        && evaluations.len() == expectations.len()
        && evaluations.is_sorted_by(|earlier, later| earlier < later)
        && evaluations.last() <= Some(&result.evaluations)
        && expectations
            .iter()
            .all(|value| value.is_finite() && *value >= 0.0)
}

fn require_time(seconds: f64) -> Result<(), Rejection> {
    require((0.0..MAX_SECONDS).contains(&seconds), "time")
}

fn require(holds: bool, part: &'static str) -> Result<(), Rejection> {
    holds.then_some(()).ok_or(Rejection::Invalid(part))
}
