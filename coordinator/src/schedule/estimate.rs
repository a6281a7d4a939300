//! How long the present workers would take to finish a campaign.

use mutopt_core::{MethodName, Problem};
use mutopt_proto::TaskKind::{self, Refinement, Run};

use super::pace::{Remainder, seconds_for};
use super::roster::Capability;
use super::table::LeaseTable;
use crate::campaign::{Campaign, Sweep};

impl LeaseTable {
    /// There is no estimate until a task has been timed.
    pub(crate) fn seconds_left(&self, campaign: &Campaign) -> Option<f64> {
        match campaign {
            Campaign::Search(search) => {
                self.seconds_left_of_search(search.method().kind(), &search.question().problem)
            }
            Campaign::Sweep(sweep) => self.seconds_left_of_sweep(sweep),
        }
    }

    /// `method` is that of the runs. There is no estimate for one whose growth is not known.
    pub(super) fn seconds_left_of_search(
        &self,
        method: MethodName,
        problem: &Problem,
    ) -> Option<f64> {
        let seconds = |method, kind, timed| {
            // A task's evaluations grow about as n to this power.
            let exponent = match method {
                MethodName::Cma => 1.0,
                MethodName::Newton => 0.2,
                _ => return None,
            };
            let growth =
                |Remainder { n, .. }| (n as f64).powf(exponent) * problem.runtime_cost(n, 1);
            seconds_for(growth, self.queue.remainders(kind, timed))
        };
        let largest = self.queue.n(0);
        let starts = problem.solve_cost(largest) / problem.newton_cost(largest);
        // Until one is timed, a refinement counts as `starts` runs of Newton's method, which is
        // negligible beside a run of sep-CMA-ES.
        let refining =
            seconds(MethodName::Newton, Refinement, Refinement).or_else(|| match method {
                MethodName::Newton => Some(seconds(method, Refinement, Run)? * starts),
                MethodName::Cma => (self.tally(Run).unfinished() > 0).then_some(0.0),
                _ => None,
            });
        // With no worker to refine, the coordinator's one thread does.
        let refiners = self.roster.threads_with(Capability::Full).max(1);
        let running = self.on_threads(seconds(method, Run, Run), Run, self.roster.threads())?;
        Some(running + self.on_threads(refining, Refinement, refiners)?)
    }

    fn seconds_left_of_sweep(&self, sweep: &Sweep) -> Option<f64> {
        let growth = |Remainder { series, .. }| sweep.grid.series()[series].mean_seconds;
        let seconds = seconds_for(growth, self.queue.remainders(Run, Run));
        self.on_threads(seconds, Run, self.roster.threads())
    }

    /// Shares out the `seconds` that the unfinished tasks of one kind need.
    fn on_threads(&self, seconds: Option<f64>, kind: TaskKind, threads: usize) -> Option<f64> {
        match self.tally(kind).unfinished() {
            0 => Some(0.0),
            tasks => Some(seconds.filter(|_| threads > 0)? / threads.min(tasks) as f64),
        }
    }
}
