//! The coordinator standing in for workers that cannot refine.
//!
//! The coordinator refines, on one thread, when there has been no worker that can refine for 1.5 s, and
//! either no run is left or only workers of the first release are connected.

use std::sync::Arc;

use super::assignments::Assignment;
use super::driver::{Driver, off_runtime};
use crate::outcome::Finished;
use crate::refine::Refiner;
use crate::schedule::{Dispatcher, Lease, Phase};

impl Driver {
    /// Computes, on one thread, whatever refinements the dispatcher leaves to the coordinator.
    pub(crate) async fn keep_refining(self: Arc<Self>) {
        let Some(search) = self.campaign.search() else {
            return;
        };
        let refiner = Arc::new(Refiner::new(search.question()));
        loop {
            let freed = self.tasks_for_coordinator.notified();
            let leases = self.update(Dispatcher::grant_to_coordinator);
            if leases.is_empty() {
                freed.await;
                continue;
            }
            let (this, refiner) = (Arc::clone(&self), Arc::clone(&refiner));
            let refine = move |lease: Lease| this.refine_here(&refiner, &lease);
            let results = off_runtime(|| leases.into_iter().filter_map(refine).collect()).await;
            if self.store_results(results, None).await.is_err() {
                return;
            }
        }
    }

    /// Gives `None` after a fault, and once the campaign is stopping.
    fn refine_here(&self, refiner: &Refiner, lease: &Lease) -> Option<Finished> {
        let Assignment {
            task,
            start,
            checkpoint,
            ..
        } = self.assignment(lease).ok()?;
        let go_on = || self.phase() == Phase::Running;
        (refiner.refine(task, &start?, checkpoint.as_ref(), go_on)).unwrap_or_else(|fault| {
            let reason = format!("the coordinator could not refine: {fault}");
            self.update(|dispatcher| dispatcher.table.fault(task, None, &reason));
            None
        })
    }
}
