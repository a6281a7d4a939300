//! The queued and running jobs of a campaign's folder.

use std::collections::BTreeMap;
use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use crate::job::Role;

/// The id of a job, or of a whole array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobId {
    number: u64,
    /// PBS writes an array as `7[]`.
    has_brackets: bool,
}

impl From<u64> for JobId {
    fn from(number: u64) -> Self {
        Self {
            number,
            has_brackets: false,
        }
    }
}

impl FromStr for JobId {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.strip_suffix("[]");
        Ok(Self {
            number: number.unwrap_or(text).parse()?,
            has_brackets: number.is_some(),
        })
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let brackets = if self.has_brackets { "[]" } else { "" };
        write!(formatter, "{}{brackets}", self.number)
    }
}

/// From the least alive to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    /// Leaving its node. A requeued job passes through this too.
    Ending,
    Pending,
    /// Or suspended, or in a state that we do not know.
    Running,
}

/// The jobs of one campaign. An array has the state of its most active member.
#[derive(Debug, Default)]
pub struct Queue(BTreeMap<JobId, (Role, State)>);

impl Queue {
    /// Adds a job, or some members of an array.
    pub(crate) fn insert(&mut self, id: JobId, role: Role, state: State) {
        if self.0.get(&id).is_none_or(|&(_, known)| known < state) {
            self.0.insert(id, (role, state));
        }
    }

    pub(crate) fn jobs(&self, role: Role) -> impl Iterator<Item = (JobId, State)> {
        let jobs = self.0.iter().filter(move |(_, job)| job.0 == role);
        jobs.map(|(&id, &(_, state))| (id, state))
    }

    /// The jobs in that role.
    pub fn ids(&self, role: Role) -> Vec<JobId> {
        self.jobs(role).map(|(id, _)| id).collect()
    }

    /// All job ids, with the coordinator's first.
    pub fn all_ids(&self) -> Vec<JobId> {
        Role::BOTH.map(|role| self.ids(role)).concat()
    }

    /// The first job in that role that is not ending.
    pub fn alive(&self, role: Role) -> Option<JobId> {
        let mut jobs = self.jobs(role);
        jobs.find_map(|(id, state)| (state != State::Ending).then_some(id))
    }

    /// Ignores workers that are ending. A hung node can keep one in the queue for hours, and an extra
    /// worker does no harm.
    pub(crate) fn without_ending_workers(mut self) -> Self {
        self.0
            .retain(|_, job| *job != (Role::Workers, State::Ending));
        self
    }

    pub(crate) fn has_ending_job(&self) -> bool {
        self.0.values().any(|&(_, state)| state == State::Ending)
    }
}
