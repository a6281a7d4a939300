//! What Slurm means to do with a job whose program has stopped. TERM alone does not tell.

use std::time::{Duration, SystemTime};

use super::listing::ENDED;
use crate::child::Signalled;
use crate::decision::Fate;

pub(super) const FORMAT: &str = "--Format=State:|,Reason:|,RestartCnt:|,PreemptTime:|,EndTime:|";

/// Two events this close together are taken for one. It allows for clocks that differ.
const SAME_EVENT: Duration = Duration::from_secs(30);

/// The states of a job that Slurm lets go on.
const ACTIVE: [&str; 6] = [
    "CONFIGURING",
    "RESIZING",
    "RUNNING",
    "SIGNALING",
    "STOPPED",
    "SUSPENDED",
];

/// Whether `log` has the line that Slurm writes there as it preempts the job with this plain id.
/// Under gang scheduling, nothing else tells of that.
pub(super) fn announces_preemption(log: &str, job: &str) -> bool {
    let subject = format!("*** JOB {job} ON ");
    (log.lines()).any(|line| line.contains(&subject) && line.contains("DUE TO PREEMPTION"))
}

/// One job, as `squeue` describes it.
pub(super) struct JobState {
    state: String,
    reason: String,
    restarts: u32,
    preempted: Option<SystemTime>,
    end: Option<SystemTime>,
}

impl JobState {
    /// Reads the job's line, whose times are in UTC, from among any others.
    pub(super) fn parse(output: &str) -> Option<Self> {
        let time = |text: Option<&str>| humantime::parse_rfc3339_weak(text?).ok();
        output.lines().find_map(|line| {
            let mut fields = line.split('|').map(str::trim);
            Some(Self {
                state: fields.next()?.into(),
                reason: fields.next()?.into(),
                restarts: fields.next()?.parse().ok()?,
                preempted: time(Some(fields.next()?)),
                end: time(fields.next()),
            })
        })
    }

    /// `restarts` is the count that this run of the job began with. A state that we do not know
    /// gives `None`. `is_announced` is what [`announces_preemption`] says.
    pub(super) fn fate(
        &self,
        restarts: u32,
        signalled: Signalled,
        is_announced: bool,
    ) -> Option<Fate> {
        let state = self.state.as_str();
        let is_ending = state == "COMPLETING" || ENDED.contains(&state);
        let stopped = self.end.filter(|_| is_ending).or(signalled.terminated);
        // Suspension sets the time of preemption too, and it stays set when the job goes on.
        let is_preempted =
            coincide(self.preempted, stopped) && !coincide(self.preempted, signalled.suspended);
        if self.restarts > restarts || state == "PENDING" || state.starts_with("REQUEUE") {
            Some(Fate::Requeued)
        } else if is_preempted
            || is_announced
            || self.reason == "TimeLimit"
            || ["TIMEOUT", "PREEMPTED", "NODE_FAIL", "OUT_OF_MEMORY"].contains(&state)
        {
            Some(Fate::Evicted)
        } else if is_ending {
            Some(Fate::Cancelled)
        } else if !ACTIVE.contains(&state) {
            None
        } else if signalled.terminated.is_some() {
            // By `scancel --signal=TERM`.
            Some(Fate::Cancelled)
        } else {
            Some(Fate::Running)
        }
    }
}

fn coincide(one: Option<SystemTime>, other: Option<SystemTime>) -> bool {
    one.zip(other).is_some_and(|(one, other)| {
        let gap = one.duration_since(other);
        gap.unwrap_or_else(|negative| negative.duration()) <= SAME_EVENT
    })
}

#[cfg(test)]
mod tests {
    use super::Fate::*;
    use super::*;

    #[test]
    fn each_answer_of_squeue_has_its_fate() {
        let (early, now) = ("2030-01-01T09:00:00", "2030-01-01T12:00:00");
        #[rustfmt::skip]
        let table = [
            // What squeue says, when TERM came, when the job was suspended, and the fate.
            ("RUNNING|None|1|N/A|", "", "", Some(Running)),
            ("A | banner | of | bars |\nRUNNING|None|1|N/A|NONE|", "", "", Some(Running)),
            ("RUNNING|None|1|EARLY|", "", early, Some(Running)),
            ("RUNNING|None|1|N/A|", now, "", Some(Cancelled)),
            ("COMPLETING|None|1|N/A|NOW|", now, "", Some(Cancelled)),
            ("COMPLETING|None|2|N/A|NOW|", now, "", Some(Requeued)),
            ("PENDING|BeginTime|1|N/A|N/A|", now, "", Some(Requeued)),
            ("COMPLETING|TimeLimit|1|N/A|NOW|", now, "", Some(Evicted)),
            // Preempted: with a grace time, without, and as seen from a node whose clock is wrong.
            ("RUNNING|None|1|NOW|", now, "", Some(Evicted)),
            ("COMPLETING|None|1|NOW|NOW|", now, "", Some(Evicted)),
            ("COMPLETING|None|1|NOW|NOW|", early, "", Some(Evicted)),
            // Once suspended: cancelled later, cancelled meanwhile, and preempted later.
            ("COMPLETING|None|1|EARLY|NOW|", now, early, Some(Cancelled)),
            ("COMPLETING|None|1|EARLY|", now, "", Some(Cancelled)),
            ("COMPLETING|None|1|EARLY|EARLY|", now, early, Some(Cancelled)),
            ("COMPLETING|None|1|NOW|NOW|", now, early, Some(Evicted)),
            ("", now, "", None),
            ("COMPLETING|No", now, "", None),
            ("BRAND_NEW|None|1|N/A|", now, "", None),
        ];
        for (line, terminated, suspended, expected) in table {
            let time = |text| humantime::parse_rfc3339_weak(text).ok();
            let signalled = Signalled {
                terminated: time(terminated),
                suspended: time(suspended),
            };
            let state = JobState::parse(&line.replace("EARLY", early).replace("NOW", now));
            let fate = state.and_then(|state| state.fate(1, signalled, false));
            assert_eq!(fate, expected, "{line}");
        }
    }
}
