//! What a coordinator asks for, once it has been checked.

use std::sync::Arc;
use std::time::Duration;

use mutopt_core::Distribution;
use mutopt_proto::{Malformed, Recipe, RecipeMark, Task, TaskKind, wire};

use super::sweep::Sweep;
use crate::error::Error;

/// The settings that the coordinator gives for a whole session.
#[derive(Clone)]
pub(crate) struct Terms {
    pub(crate) work: Work,
    pub(crate) checkpoint_interval: Duration,
    /// How long to wait for a heartbeat's answer before reconnecting. Unless leases are very short,
    /// that leaves time to reconnect before they expire.
    pub(crate) heartbeat_deadline: Duration,
}

/// What the campaign's tasks compute.
#[derive(Clone)]
pub(crate) enum Work {
    Search(Recipe),
    Sweep(Arc<Sweep>),
}

pub(crate) struct Assignment {
    pub(super) task: Task,
    /// The distribution that a refinement starts from. A run has none.
    pub(super) start: Option<Distribution>,
    /// Where to continue from; empty to start afresh.
    pub(super) checkpoint: Vec<u8>,
    /// The time spent up to that checkpoint.
    pub(super) seconds: f64,
    pub(super) was_lost: bool,
}

impl Terms {
    pub(crate) fn from_welcome(welcome: &wire::Welcome) -> Result<Self, Error> {
        let millis = |count: u32| Duration::from_millis(count.into());
        let slack = millis((welcome.lease_millis / 2).clamp(2_000, 30_000));
        let work = match &welcome.sweep {
            Some(sweep) => Work::Sweep(Arc::new(Sweep::new(sweep)?)),
            None => Work::Search(Recipe::from_wire(
                welcome.recipe,
                welcome.question.as_ref(),
            )?),
        };
        Ok(Self {
            work,
            checkpoint_interval: millis(welcome.checkpoint_millis),
            heartbeat_deadline: millis(welcome.heartbeat_millis) + slack,
        })
    }
}

impl Work {
    pub(crate) fn mark(&self) -> RecipeMark {
        match self {
            Self::Search(recipe) => RecipeMark::Search(recipe.clone()),
            Self::Sweep(sweep) => sweep.mark.clone(),
        }
    }
}

impl Assignment {
    pub(crate) fn all_in(grant: wire::Grant) -> impl Iterator<Item = Result<Self, Malformed>> {
        let runs = (grant.assignments.into_iter()).map(|run| Self::new(TaskKind::Run, run, None));
        let refinements = grant.refinements.into_iter().map(|refinement| {
            let start = refinement.start()?;
            Self::new(
                TaskKind::Refinement,
                refinement.assignment.unwrap_or_default(),
                Some(start),
            )
        });
        runs.chain(refinements)
    }

    fn new(
        kind: TaskKind,
        message: wire::Assignment,
        start: Option<Distribution>,
    ) -> Result<Self, Malformed> {
        Ok(Self {
            task: Task::from_wire(kind, message.task)?,
            start,
            checkpoint: message.checkpoint,
            seconds: message.seconds,
            was_lost: message.checkpoint_early,
        })
    }
}

#[cfg(test)]
mod tests {
    use mutopt_core::Method;

    use super::*;

    #[test]
    fn a_silent_link_is_given_up_before_its_lease_ends_but_not_at_a_hiccup() {
        let deadline = |lease_millis: u32| {
            let welcome = wire::Welcome {
                recipe: Some(wire::Recipe::new(1, Method::Newton)),
                lease_millis,
                heartbeat_millis: (lease_millis / 4).min(5_000),
                ..wire::Welcome::default()
            };
            Terms::from_welcome(&welcome)
                .unwrap()
                .heartbeat_deadline
                .as_millis()
        };
        assert_eq!(
            [1_000, 30_000, u32::MAX].map(deadline),
            [2_250, 20_000, 35_000]
        );
    }

    #[test]
    fn a_sweep_of_a_later_release_is_refused() {
        for recipe in [r#"{"later":{}}"#, r#"{"solve":{"later":1}}"#] {
            let sweep = Some(wire::Sweep {
                recipe: recipe.into(),
                problems: vec!["onemax".into()],
            });
            let welcome = wire::Welcome {
                sweep,
                ..wire::Welcome::default()
            };
            let refusal = Terms::from_welcome(&welcome).err().unwrap().to_string();
            assert!(
                refusal.contains("later") && refusal.contains("upgrade"),
                "{refusal}"
            );
        }
    }

    #[test]
    fn a_refinement_needs_a_start_that_fits_its_cell() {
        let check = |n| {
            let task = Some(wire::Task {
                n,
                lambda: 1,
                run: 2,
            });
            let assignment = wire::Assignment {
                task,
                ..wire::Assignment::default()
            };
            let start = Distribution::flip(5, 5).unwrap();
            let refinements = vec![wire::RefinementAssignment::new(assignment, &start)];
            let grant = wire::Grant {
                refinements,
                ..wire::Grant::default()
            };
            Assignment::all_in(grant)
                .next()
                .unwrap()
                .map(|checked| checked.task.to_string())
        };
        assert_eq!(check(5).unwrap(), "n = 5, λ = 1, refinement of run 2");
        assert!(check(4).is_err());
    }
}
