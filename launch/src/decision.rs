//! What a job does once its program has ended.

use crate::job::Role;

/// How the program ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exit {
    /// The campaign is over.
    Over,
    /// Stopped by a signal, crashed, or out of patience: another start may do better.
    Interrupted,
    /// Another process had the folder, or took it.
    Displaced,
    /// Another start would fail in the same way.
    Failed,
}

/// What the scheduler means to do with a job whose program has stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fate {
    Running,
    /// The scheduler will start it again.
    Requeued,
    /// Ended by its time limit or by preemption, against the user's wish.
    Evicted,
    Cancelled,
}

/// What a job knows. `None` means that the scheduler did not say.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    pub(crate) role: Role,
    pub(crate) exit: Exit,
    pub(crate) fate: Option<Fate>,
    /// Whether the folder has a coordinator job, other than this one.
    pub(crate) coordinator_queued: Option<bool>,
    pub(crate) workers_queued: Option<bool>,
    /// Whether some coordinator, in a job or not, is at work in the folder. For a worker, only one that it
    /// could join counts.
    pub(crate) folder_in_use: bool,
    /// Whether the job has used up its requeues while the campaign stood still.
    pub(crate) out_of_requeues: bool,
    pub(crate) requeue_refused: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Requeue,
    /// Exit, and touch no other job.
    Leave(Reason),
    /// Cancel the workers, which have nothing to do without a coordinator, and exit.
    CancelWorkers(Reason),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reason {
    Over,
    RequeuedByScheduler,
    Cancelled,
    Surplus,
    Failed,
    PartnerGone,
    NoProgress,
    RequeueRefused,
}

/// In doubt a job requeues, and cancels nothing. A needless job ends by itself, while a missing one
/// halts the campaign until somebody notices.
pub(crate) fn decide(facts: &Facts) -> Action {
    let Some(reason) = reason_to_end(facts) else {
        return Action::Requeue;
    };
    let is_last_coordinator = facts.exit != Exit::Displaced
        && facts.coordinator_queued == Some(false)
        && !facts.folder_in_use;
    let cancels = match reason {
        Reason::Over => true,
        Reason::RequeuedByScheduler | Reason::Surplus | Reason::PartnerGone => false,
        Reason::Cancelled => is_last_coordinator,
        // Unless the scheduler says otherwise, it may have requeued the job.
        Reason::Failed | Reason::NoProgress | Reason::RequeueRefused => {
            is_last_coordinator && facts.fate.is_some()
        }
    };
    if cancels && facts.role == Role::Coordinator {
        Action::CancelWorkers(reason)
    } else {
        Action::Leave(reason)
    }
}

fn reason_to_end(facts: &Facts) -> Option<Reason> {
    let has_rival = facts.folder_in_use || facts.coordinator_queued == Some(true);
    let is_partner_gone = match facts.role {
        Role::Coordinator => facts.workers_queued == Some(false),
        Role::Workers => facts.coordinator_queued == Some(false) && !facts.folder_in_use,
    };
    match (facts.exit, facts.fate) {
        (Exit::Over, _) => Some(Reason::Over),
        (_, Some(Fate::Requeued)) => Some(Reason::RequeuedByScheduler),
        (_, Some(Fate::Cancelled)) => Some(Reason::Cancelled),
        (Exit::Displaced, _) if has_rival => Some(Reason::Surplus),
        (Exit::Failed, _) => Some(Reason::Failed),
        _ if is_partner_gone => Some(Reason::PartnerGone),
        _ if facts.out_of_requeues => Some(Reason::NoProgress),
        _ if facts.requeue_refused => Some(Reason::RequeueRefused),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::Action::{CancelWorkers, Leave, Requeue};
    use super::*;

    const YES: Option<bool> = Some(true);
    const NO: Option<bool> = Some(false);

    #[test]
    fn each_situation_has_its_action() {
        use Exit::{Displaced, Failed, Interrupted, Over};
        use Reason as R;
        let (c, w) = (Role::Coordinator, Role::Workers);
        let [running, requeued, evicted, cancelled] = [
            Fate::Running,
            Fate::Requeued,
            Fate::Evicted,
            Fate::Cancelled,
        ]
        .map(Some);
        #[rustfmt::skip]
        let table = [
            // Role, exit, fate, another coordinator queued, workers queued, what else holds.
            (c, Over, None, None, None, "", CancelWorkers(R::Over)),
            (w, Over, None, None, None, "", Leave(R::Over)),
            (c, Interrupted, running, NO, YES, "", Requeue),
            (c, Interrupted, evicted, NO, YES, "", Requeue),
            (c, Interrupted, running, YES, YES, "", Requeue),
            (c, Interrupted, requeued, NO, YES, "", Leave(R::RequeuedByScheduler)),
            (c, Interrupted, cancelled, NO, YES, "", CancelWorkers(R::Cancelled)),
            (c, Interrupted, running, NO, NO, "", Leave(R::PartnerGone)),
            (c, Interrupted, running, NO, YES, "stalled", CancelWorkers(R::NoProgress)),
            (c, Interrupted, running, NO, YES, "refused", CancelWorkers(R::RequeueRefused)),
            (c, Failed, running, NO, YES, "", CancelWorkers(R::Failed)),
            // The scheduler does not answer.
            (c, Interrupted, None, None, None, "", Requeue),
            (c, Interrupted, running, None, None, "", Requeue),
            (c, Interrupted, cancelled, None, None, "", Leave(R::Cancelled)),
            (c, Interrupted, None, NO, YES, "refused", Leave(R::RequeueRefused)),
            (c, Interrupted, None, None, None, "stalled", Leave(R::NoProgress)),
            (c, Failed, running, None, None, "", Leave(R::Failed)),
            (w, Interrupted, None, None, None, "", Requeue),
            // There is, or was, another coordinator.
            (c, Displaced, running, YES, YES, "", Leave(R::Surplus)),
            (c, Displaced, None, None, None, "in use", Leave(R::Surplus)),
            (c, Displaced, running, NO, YES, "", Requeue),
            (c, Displaced, running, NO, YES, "stalled", Leave(R::NoProgress)),
            (c, Displaced, cancelled, NO, YES, "", Leave(R::Cancelled)),
            (c, Interrupted, cancelled, YES, YES, "", Leave(R::Cancelled)),
            (c, Interrupted, cancelled, NO, YES, "in use", Leave(R::Cancelled)),
            (c, Failed, running, YES, YES, "", Leave(R::Failed)),
            // A worker answers for itself alone.
            (w, Interrupted, running, YES, YES, "", Requeue),
            (w, Interrupted, evicted, NO, YES, "in use", Requeue),
            (w, Interrupted, running, NO, YES, "", Leave(R::PartnerGone)),
            (w, Interrupted, cancelled, NO, YES, "", Leave(R::Cancelled)),
            (w, Interrupted, running, YES, YES, "stalled", Leave(R::NoProgress)),
            (w, Failed, running, NO, YES, "", Leave(R::Failed)),
        ];
        for (role, exit, fate, coordinator_queued, workers_queued, also, expected) in table {
            let facts = Facts {
                role,
                exit,
                fate,
                coordinator_queued,
                workers_queued,
                folder_in_use: also == "in use",
                out_of_requeues: also == "stalled",
                requeue_refused: also == "refused",
            };
            assert_eq!(decide(&facts), expected, "{facts:?}");
        }
    }
}
