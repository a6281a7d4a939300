//! What a worker has computed and the coordinator has not yet acknowledged.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Instant;

use mutopt_proto::wire::{Answer, Checkpoint, Delivery, Fault, RefinementResult, RunResult};
use mutopt_proto::{Task, TaskKind};
use prost::Message;

/// A delivery takes no further result once it has this much. A thousand workers may each have one
/// waiting in the coordinator's memory.
const RESULT_BYTES: usize = 64 << 10;

/// The same for checkpoints, of which a stop must deliver one for each thread within seconds.
const CHECKPOINT_BYTES: usize = 2 << 20;

/// With more than this unacknowledged, the coordinator is behind and leasing more would not help.
const BACKLOG_BYTES: usize = 1 << 20;

/// The most that a fault takes in a message, apart from its text.
const FAULT_BYTES: usize = 32;

/// How a task ended.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum TaskEnd {
    Run(RunResult),
    Refinement(RefinementResult),
    Answer(Answer),
    Fault(String),
}

struct Ended {
    task: Task,
    end: TaskEnd,
    bytes: usize,
    at: Instant,
    /// The task's last state, which a stop hands back in case it cannot wait for the result's check.
    last_state: Option<Checkpoint>,
}

/// The checkpoints of one delivery.
pub(crate) struct SentCheckpoints(Vec<(Task, Arc<Checkpoint>)>);

#[derive(Default)]
pub(crate) struct Outbox {
    results: VecDeque<Ended>,
    result_bytes: usize,
    /// Only the latest of each task, so an outage of any length needs bounded memory.
    checkpoints: BTreeMap<Task, Arc<Checkpoint>>,
}

impl Outbox {
    pub(super) fn push_result(
        &mut self,
        task: Task,
        end: TaskEnd,
        last_state: Option<Checkpoint>,
        at: Instant,
    ) {
        let bytes = match &end {
            TaskEnd::Run(result) => result.encoded_len(),
            TaskEnd::Refinement(result) => result.encoded_len(),
            TaskEnd::Answer(answer) => answer.encoded_len(),
            TaskEnd::Fault(message) => FAULT_BYTES + message.len(),
        };
        self.result_bytes += bytes;
        self.results.push_back(Ended {
            task,
            end,
            bytes,
            at,
            last_state,
        });
    }

    pub(super) fn push_checkpoint(&mut self, task: Task, checkpoint: Checkpoint) {
        self.checkpoints.insert(task, Arc::new(checkpoint));
    }

    /// Makes checkpoints of the last states that came with results.
    pub(super) fn release_last_states(&mut self) {
        let last_state = |ended: &mut Ended| Some((ended.task, Arc::new(ended.last_state.take()?)));
        self.checkpoints
            .extend(self.results.iter_mut().filter_map(last_state));
    }

    pub(crate) fn has_results(&self) -> bool {
        !self.results.is_empty()
    }

    pub(crate) fn has_checkpoints(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.has_results() && !self.has_checkpoints()
    }

    /// When the oldest waiting result was finished.
    pub(super) fn oldest_result(&self) -> Option<Instant> {
        self.results.front().map(|ended| ended.at)
    }

    pub(super) fn fills_a_delivery(&self) -> bool {
        self.result_bytes >= RESULT_BYTES
    }

    pub(super) fn is_backlogged(&self) -> bool {
        self.result_bytes >= BACKLOG_BYTES
    }

    /// The tasks that have ended, one way or the other.
    pub(super) fn ended(&self) -> impl Iterator<Item = Task> {
        self.results.iter().map(|ended| ended.task)
    }

    /// A copy of the next results and faults, and their number. They stay until acknowledged.
    pub(crate) fn next_results(&self) -> (Delivery, usize) {
        let (mut delivery, mut count) = (Delivery::default(), 0);
        for Ended { task, end, .. } in up_to(RESULT_BYTES, &self.results, |ended| ended.bytes) {
            count += 1;
            let fault = |message| Fault {
                task: Some(task.to_wire()),
                message,
            };
            match (end.clone(), task.kind) {
                (TaskEnd::Run(result), _) => delivery.results.push(result),
                (TaskEnd::Refinement(result), _) => delivery.refinement_results.push(result),
                (TaskEnd::Answer(answer), _) => delivery.answers.push(answer),
                (TaskEnd::Fault(message), TaskKind::Run) => delivery.faults.push(fault(message)),
                (TaskEnd::Fault(message), TaskKind::Refinement) => {
                    delivery.refinement_faults.push(fault(message))
                }
            }
        }
        (delivery, count)
    }

    pub(crate) fn acknowledge_results(&mut self, count: usize) {
        for ended in self.results.drain(..count) {
            self.result_bytes -= ended.bytes;
        }
    }

    /// A copy of the next checkpoints. They too stay until acknowledged.
    pub(crate) fn next_checkpoints(&self) -> (Delivery, SentCheckpoints) {
        let (mut delivery, mut sent) = (Delivery::default(), Vec::new());
        for (task, checkpoint) in up_to(CHECKPOINT_BYTES, &self.checkpoints, |(_, next)| {
            next.encoded_len()
        }) {
            let list = match task.kind {
                TaskKind::Run => &mut delivery.checkpoints,
                TaskKind::Refinement => &mut delivery.refinement_checkpoints,
            };
            list.push(Checkpoint::clone(checkpoint));
            sent.push((*task, Arc::clone(checkpoint)));
        }
        (delivery, SentCheckpoints(sent))
    }

    pub(crate) fn acknowledge_checkpoints(&mut self, sent: &SentCheckpoints) {
        for (task, checkpoint) in &sent.0 {
            if self
                .checkpoints
                .get(task)
                .is_some_and(|latest| Arc::ptr_eq(latest, checkpoint))
            {
                self.checkpoints.remove(task);
            }
        }
    }
}

/// Takes items until their sizes reach `bytes`, so the last one may pass it.
fn up_to<T>(
    bytes: usize,
    items: impl IntoIterator<Item = T>,
    size: impl Fn(&T) -> usize,
) -> impl Iterator<Item = T> {
    let mut taken = 0;
    items.into_iter().take_while(move |item| {
        let had_room = taken < bytes;
        taken += size(item);
        had_room
    })
}

#[cfg(test)]
mod tests {
    use mutopt_core::{Cell, Search};
    use mutopt_proto::{MAX_MESSAGE_BYTES, MAX_STRENGTHS};

    use super::*;

    fn task(kind: TaskKind, run: u32) -> Task {
        Task::new(kind, Cell::new(3, 1).unwrap(), run)
    }

    fn checkpoint(state: Vec<u8>) -> Checkpoint {
        Checkpoint {
            state,
            ..Checkpoint::default()
        }
    }

    #[test]
    fn a_checkpoint_made_during_a_delivery_outlives_its_receipt() {
        let (mut outbox, task) = (Outbox::default(), task(TaskKind::Run, 0));
        outbox.push_checkpoint(task, checkpoint(vec![1]));
        let (_, sent) = outbox.next_checkpoints();
        outbox.push_checkpoint(task, checkpoint(vec![2]));
        outbox.acknowledge_checkpoints(&sent);
        assert_eq!(
            outbox.next_checkpoints().0.checkpoints,
            [checkpoint(vec![2])]
        );
    }

    #[test]
    fn nothing_of_a_refinement_goes_in_the_lists_of_runs() {
        let (mut outbox, task) = (Outbox::default(), task(TaskKind::Refinement, 0));
        outbox.push_checkpoint(task, checkpoint(vec![1]));
        outbox.push_result(task, TaskEnd::Fault("x".into()), None, Instant::now());
        let (ended, saved) = (outbox.next_results().0, outbox.next_checkpoints().0);
        assert_eq!((ended.faults.len(), ended.refinement_faults.len()), (0, 1));
        assert_eq!(
            (saved.checkpoints.len(), saved.refinement_checkpoints.len()),
            (0, 1)
        );
    }

    #[test]
    fn the_largest_items_all_go_out_once_in_messages_that_fit() {
        let mut outbox = Outbox::default();
        for task in (0..8).map(|run| task(TaskKind::Run, run)) {
            outbox.push_checkpoint(task, checkpoint(vec![0; Search::MAX_CHECKPOINT_BYTES]));
            let result = RunResult {
                strengths: vec![Cell::MAX_N as u32; MAX_STRENGTHS],
                probabilities: vec![1e-4; MAX_STRENGTHS],
                ..RunResult::default()
            };
            outbox.push_result(task, TaskEnd::Run(result), None, Instant::now());
        }
        let mut items = 0;
        while !outbox.is_empty() {
            let ((results, count), (checkpoints, sent)) =
                (outbox.next_results(), outbox.next_checkpoints());
            assert!(results.encoded_len().max(checkpoints.encoded_len()) < MAX_MESSAGE_BYTES);
            items += results.results.len() + checkpoints.checkpoints.len();
            outbox.acknowledge_results(count);
            outbox.acknowledge_checkpoints(&sent);
        }
        assert_eq!((items, outbox.result_bytes), (16, 0));
    }
}
