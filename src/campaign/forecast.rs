//! A warning, before any task has been timed, that a campaign will take hours.

use mutopt_coordinator::{Campaign, Status};
use mutopt_core::{Cell, CmaSettings, MethodName};

use crate::cost;
use crate::output::rough_duration;

/// Anything shorter is not worth a word.
const LONG_SECONDS: f64 = 3600.0;

/// Says how long the rest of the campaign will take, if that is long. `threads` is `None` where
/// workers are yet to come.
pub(crate) fn forecast(campaign: &Campaign, status: &Status, threads: Option<usize>) {
    let grid = campaign.grid();
    let plan = Plan {
        n: grid.n(),
        lambda: grid.lambda(),
        runs: grid.runs(),
        cma: campaign.method().cma_settings(),
    };
    if let Some(warning) = plan.warning(status.done, threads) {
        tracing::warn!("{warning}");
    }
}

#[derive(Clone, Copy)]
struct Plan<'a> {
    n: &'a [usize],
    lambda: &'a [u64],
    runs: u32,
    /// `None` for Newton's method.
    cma: Option<CmaSettings>,
}

impl Plan<'_> {
    fn warning(self, runs_done: u64, threads: Option<usize>) -> Option<String> {
        let seconds = self.seconds(runs_done, threads.unwrap_or(1));
        if seconds < LONG_SECONDS {
            return None;
        }
        let measure = match threads {
            None => "of CPU time".to_owned(),
            Some(1) => "on 1 thread".to_owned(),
            Some(threads) => format!("on {threads} threads"),
        };
        let own = format!(
            "this campaign will take roughly {} {measure}",
            rough_duration(seconds)
        );
        if self.cma.is_none() {
            return Some(own);
        }
        let newton = Self {
            runs: MethodName::Newton.default_runs(),
            cma: None,
            ..self
        };
        let newton = rough_duration(newton.seconds(0, threads.unwrap_or(1)).max(1.0));
        Some(format!(
            "{own}; `--method newton`, in another --out, would find its optima in roughly {newton}"
        ))
    }

    /// Runs go by falling n, so those that are done are taken to be the largest.
    fn seconds(self, mut runs_done: u64, threads: usize) -> f64 {
        let runs_of_each_n = self.lambda.len() as u64 * u64::from(self.runs);
        let (mut total, mut longest) = (0.0, 0.0_f64);
        for &n in self.n.iter().rev() {
            let done = runs_done.min(runs_of_each_n);
            runs_done -= done;
            if done < runs_of_each_n {
                let cells = self
                    .lambda
                    .iter()
                    .filter_map(|&lambda| Cell::new(n, lambda).ok());
                let refinements: f64 = cells.map(cost::newton_seconds).sum();
                let run = match self.cma {
                    Some(settings) => cost::cma_seconds(n, settings),
                    None => refinements / self.lambda.len() as f64,
                };
                total += run * (runs_of_each_n - done) as f64 + refinements;
                longest = longest.max(run);
            }
        }
        // A run has only one thread.
        longest.max(total / threads as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cma(n: &[usize], runs: u32) -> Plan<'_> {
        Plan {
            n,
            lambda: &[32],
            runs,
            cma: Some(CmaSettings::default()),
        }
    }

    #[test]
    fn only_a_long_campaign_is_warned_of_and_only_sep_cma_es_has_an_alternative() {
        assert_eq!(cma(&[3, 100], 50).warning(0, Some(1)), None);
        let warning = cma(&[2000], 50).warning(0, Some(2)).unwrap();
        assert!(
            warning.contains(" h on 2 threads; `--method newton`") && warning.ends_with(" s"),
            "{warning}"
        );
        let newton = Plan {
            cma: None,
            ..cma(&[1_000_000], 100)
        };
        assert!(newton.warning(0, None).unwrap().ends_with(" h of CPU time"));
    }

    #[test]
    fn what_is_done_or_cut_short_costs_nothing_and_threads_cannot_split_a_run() {
        assert_eq!(cma(&[100, 2000], 50).warning(50, Some(1)), None);
        let brief = CmaSettings::default().with_generations(2).ok();
        assert_eq!(
            Plan {
                cma: brief,
                ..cma(&[2000], 50)
            }
            .warning(0, Some(1)),
            None
        );
        assert!(cma(&[5000], 1).warning(0, Some(4096)).is_some());
    }
}
