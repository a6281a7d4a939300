//! What a worker has computed and the coordinator has not yet acknowledged.

use std::collections::{BTreeMap, VecDeque};

use mutopt_proto::wire::{Checkpoint, Delivery, Fault, RunResult, Task};
use prost::Message;

/// A delivery takes no further result once it has this much. A thousand workers may each have one
/// waiting in the coordinator's memory.
const RESULT_BYTES: usize = 64 << 10;

/// The same for checkpoints, of which a stop must deliver one for each thread within seconds.
const CHECKPOINT_BYTES: usize = 2 << 20;

/// With more than this unacknowledged, the coordinator is behind and leasing more would not help.
const BACKLOG_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Outbox {
    results: VecDeque<RunResult>,
    result_bytes: usize,
    /// Only the latest of each task, so an outage of any length needs bounded memory.
    checkpoints: BTreeMap<Task, Checkpoint>,
    faults: VecDeque<Fault>,
}

impl Outbox {
    pub(crate) fn push_result(&mut self, result: RunResult) {
        self.checkpoints.remove(&result.task.unwrap_or_default());
        self.result_bytes += result.encoded_len();
        self.results.push_back(result);
    }

    pub(crate) fn push_checkpoint(&mut self, checkpoint: Checkpoint) {
        let task = checkpoint.task.unwrap_or_default();
        self.checkpoints.insert(task, checkpoint);
    }

    pub(crate) fn push_fault(&mut self, fault: Fault) {
        self.faults.push_back(fault);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.results.is_empty() && self.checkpoints.is_empty() && self.faults.is_empty()
    }

    pub(crate) fn fills_a_delivery(&self) -> bool {
        self.result_bytes >= RESULT_BYTES || !self.checkpoints.is_empty()
    }

    pub(crate) fn is_backlogged(&self) -> bool {
        self.result_bytes >= BACKLOG_BYTES
    }

    /// The tasks that have ended, one way or the other.
    pub(crate) fn ended(&self) -> impl Iterator<Item = Task> {
        let results = self.results.iter().filter_map(|result| result.task);
        results.chain(self.faults.iter().filter_map(|fault| fault.task))
    }

    /// A copy of the next items. They stay here until they are acknowledged.
    pub(crate) fn next_delivery(&self) -> Delivery {
        // Each kind has its own room, so that none can keep another waiting.
        Delivery {
            session: None,
            results: take_up_to(RESULT_BYTES, &self.results),
            faults: take_up_to(RESULT_BYTES, &self.faults),
            checkpoints: take_up_to(CHECKPOINT_BYTES, self.checkpoints.values()),
        }
    }

    /// Forgets a delivery that came from [`Self::next_delivery`].
    pub(crate) fn acknowledge(&mut self, delivery: &Delivery) {
        for result in self.results.drain(..delivery.results.len()) {
            self.result_bytes -= result.encoded_len();
        }
        self.faults.drain(..delivery.faults.len());
        for sent in &delivery.checkpoints {
            let task = sent.task.unwrap_or_default();
            if self.checkpoints.get(&task) == Some(sent) {
                self.checkpoints.remove(&task);
            }
        }
    }
}

/// Takes items until they reach `bytes`, so the last one may pass it.
fn take_up_to<'a, M: Message + Clone + 'a>(
    bytes: usize,
    items: impl IntoIterator<Item = &'a M>,
) -> Vec<M> {
    let mut taken = 0;
    let has_room = |item: &&M| {
        let had_room = taken < bytes;
        taken += item.encoded_len();
        had_room
    };
    items.into_iter().take_while(has_room).cloned().collect()
}

#[cfg(test)]
mod tests {
    use mutopt_core::Search;
    use mutopt_proto::MAX_MESSAGE_BYTES;

    use super::*;

    fn task(run: u32) -> Option<Task> {
        Some(Task {
            n: 3,
            lambda: 1,
            run,
        })
    }

    fn checkpoint(run: u32, state: Vec<u8>) -> Checkpoint {
        let (task, seconds) = (task(run), 1.0);
        Checkpoint {
            task,
            state,
            seconds,
        }
    }

    #[test]
    fn a_checkpoint_made_during_a_delivery_outlives_its_receipt() {
        let mut outbox = Outbox::default();
        outbox.push_checkpoint(checkpoint(0, vec![1]));
        let delivery = outbox.next_delivery();
        outbox.push_checkpoint(checkpoint(0, vec![2]));
        outbox.acknowledge(&delivery);
        assert_eq!(outbox.next_delivery().checkpoints, [checkpoint(0, vec![2])]);
    }

    #[test]
    fn the_largest_items_all_go_out_once_in_messages_that_fit() {
        let mut outbox = Outbox::default();
        for run in 0..8 {
            outbox.push_checkpoint(checkpoint(run, vec![0; Search::MAX_CHECKPOINT_BYTES]));
            outbox.push_result(RunResult {
                task: task(100 + run),
                strengths: (0..=10_000).collect(),
                probabilities: vec![1e-4; 10_001],
                ..RunResult::default()
            });
        }
        let mut items = 0;
        while !outbox.is_empty() {
            let delivery = outbox.next_delivery();
            assert!(delivery.encoded_len() < MAX_MESSAGE_BYTES);
            items += delivery.results.len() + delivery.checkpoints.len();
            outbox.acknowledge(&delivery);
        }
        assert_eq!((items, outbox.result_bytes), (16, 0));
    }
}
