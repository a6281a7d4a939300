//! Estimates how long a campaign will take, before any task has been timed.

use mutopt_coordinator::Campaign;
use mutopt_core::{Cell, Method, MethodName, Question};
use mutopt_query::{Case, cost};

use crate::output::rough_duration;

/// A shorter campaign gets no estimate.
const NOTABLE_SECONDS: f64 = 120.0;
const WARNING_SECONDS: f64 = 3600.0;

/// Says how long the rest of the campaign will take, if that is long. `threads` is `None` where
/// workers are yet to come.
pub(crate) fn forecast(campaign: &Campaign, runs_done: u64, threads: Option<usize>) {
    let estimate = match campaign {
        Campaign::Search(search) => {
            let grid = search.grid();
            let work = Work {
                question: search.question(),
                n: grid.n(),
                lambda: grid.lambda(),
                runs: grid.runs(),
                method: search.method(),
            };
            let seconds = work.seconds(runs_done, threads);
            (seconds.filter(is_notable)).map(|seconds| (seconds, work.words(seconds, threads)))
        }
        Campaign::Sweep(sweep) => {
            let seconds = Some(on_threads(sweep.seconds_after(runs_done), threads));
            (seconds.filter(is_notable)).map(|seconds| (seconds, will_take(seconds, threads)))
        }
    };
    match estimate {
        Some((WARNING_SECONDS.., words)) => tracing::warn!("{words}"),
        Some((_, words)) => tracing::info!("{words}"),
        None => {}
    }
}

fn is_notable(seconds: &f64) -> bool {
    *seconds >= NOTABLE_SECONDS
}

/// The time for tasks that take `total` seconds together. The `longest` has only one thread.
fn on_threads((total, longest): (f64, f64), threads: Option<usize>) -> f64 {
    longest.max(total / threads.unwrap_or(1) as f64)
}

fn will_take(seconds: f64, threads: Option<usize>) -> String {
    let measure = match threads {
        None => "of CPU time".to_owned(),
        Some(1) => "on 1 thread".to_owned(),
        Some(threads) => format!("on {threads} threads"),
    };
    format!(
        "this campaign will take roughly {} {measure}",
        rough_duration(seconds)
    )
}

#[derive(Clone, Copy)]
struct Work<'a> {
    question: &'a Question,
    n: &'a [usize],
    lambda: &'a [u64],
    runs: u32,
    method: Method,
}

impl Work<'_> {
    fn words(self, seconds: f64, threads: Option<usize>) -> String {
        let mut words = will_take(seconds, threads);
        let newton = Self {
            runs: MethodName::Newton.default_runs(),
            method: Method::Newton,
            ..self
        };
        if let Some(seconds) = newton
            .seconds(0, threads)
            .filter(|_| self.method != Method::Newton)
        {
            let newton = rough_duration(seconds.max(1.0));
            words += &format!(
                "; `--method newton`, in another --out, would find its optima in roughly {newton}"
            );
        }
        words
    }

    /// Runs go by falling n, so those that are done are taken to be the largest.
    fn seconds(self, mut runs_done: u64, threads: Option<usize>) -> Option<f64> {
        let runs_of_each_n = self.lambda.len() as u64 * u64::from(self.runs);
        let (mut total, mut longest) = (0.0, 0.0_f64);
        for &n in self.n.iter().rev() {
            let done = runs_done.min(runs_of_each_n);
            runs_done -= done;
            if done == runs_of_each_n {
                continue;
            }
            let runs_of_each_cell = (runs_of_each_n - done) as f64 / self.lambda.len() as f64;
            for &lambda in self.lambda {
                let (question, cell) = (self.question, Cell::new(n, lambda).ok()?);
                let case = Case::new(question, cell);
                let run = cost::run_seconds(case, self.method)?;
                total += run * runs_of_each_cell + cost::optimum_seconds(case, None);
                longest = longest.max(run);
            }
        }
        Some(on_threads((total, longest), threads))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use mutopt_core::CmaSettings;

    use super::*;

    static ONEMAX: LazyLock<Question> = LazyLock::new(Question::default);

    fn work(method: Method, n: &[usize], runs: u32) -> Work<'_> {
        Work {
            question: &ONEMAX,
            n,
            lambda: &[32],
            runs,
            method,
        }
    }

    fn cma(n: &[usize], runs: u32) -> Work<'_> {
        work(Method::Cma(CmaSettings::default()), n, runs)
    }

    #[test]
    fn only_sep_cma_es_has_an_alternative() {
        let words = cma(&[2000], 50).words(7200.0, Some(2));
        assert!(
            words.contains(" h on 2 threads; `--method newton`") && words.ends_with(" s"),
            "{words}"
        );
        let words = work(Method::Newton, &[1_000_000], 100).words(7200.0, None);
        assert!(words.ends_with(" h of CPU time"), "{words}");
    }

    #[test]
    fn what_is_done_or_cut_short_costs_nothing_and_threads_cannot_split_a_run() {
        let seconds = |work: Work, done, threads| work.seconds(done, Some(threads)).unwrap();
        assert!(seconds(cma(&[100, 2000], 50), 0, 1) > WARNING_SECONDS);
        assert!(seconds(cma(&[100, 2000], 50), 50, 1) < NOTABLE_SECONDS);
        let brief = Method::Cma(CmaSettings::default().with_generations(2).unwrap());
        assert!(seconds(work(brief, &[2000], 50), 0, 1) < NOTABLE_SECONDS);
        assert!(seconds(cma(&[5000], 1), 0, 4096) > WARNING_SECONDS);
        assert!(seconds(work(Method::Newton, &[1_000_000], 4), 0, 4) > NOTABLE_SECONDS);
    }
}
