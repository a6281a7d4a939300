//! Which jobs in `squeue`'s listing are those of a campaign's folder.
//!
//! They are found however the path is spelled, and if `DIR/slurm/` is lost. The user's other jobs in
//! the folder are left alone. With a `--job-name` of the user's, a job's working directory ends in
//! `/./.`, by which it is known.

use std::path::Path;

use crate::job::Role;
use crate::path::is_same_folder;
use crate::queue::{JobId, Queue, State};

/// Names and folders may hold spaces, bars and line breaks, and a site may add lines of its own.
pub(super) const FORMAT: &str = "--format=<job>%F<|>%T<|>%j<|>%Z<|>";

/// The states of a job that will not run again.
pub(super) const ENDED: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];

/// A job, or some members of an array, as `squeue` lists it.
pub(super) struct Row {
    id: JobId,
    state: Option<State>,
    name: String,
    folder: String,
}

/// What `squeue` printed when it was given [`FORMAT`].
pub(super) enum Listing {
    Jobs(Vec<Row>),
    /// Only text in another form: a banner above an empty queue, or something in the queue's place.
    Other(String),
}

impl Listing {
    pub(super) fn rows(self) -> Vec<Row> {
        match self {
            Self::Jobs(rows) => rows,
            Self::Other(_) => Vec::new(),
        }
    }
}

/// Gives `None` for a listing that breaks off.
pub(super) fn parse(listing: &str) -> Option<Listing> {
    if !listing.contains("<job>") && !listing.trim().is_empty() {
        return Some(Listing::Other(listing.into()));
    }
    let (mut rows, mut is_whole) = (Vec::new(), true);
    for row in listing.split("<job>").skip(1) {
        // Only the last row decides whether the listing is complete. Otherwise an odd name of someone
        // else's job could spoil every listing.
        let fields: Vec<_> = row.split("<|>").collect();
        is_whole = fields.len() > 4;
        if let [id, state, name, folder, _, ..] = fields[..]
            && let Ok(id) = id.trim().parse()
        {
            let state = match state.trim() {
                state if ENDED.contains(&state) => None,
                "COMPLETING" => Some(State::Ending),
                "PENDING" => Some(State::Pending),
                _ => Some(State::Running),
            };
            rows.push(Row {
                id,
                state,
                name: name.into(),
                folder: folder.into(),
            });
        }
    }
    is_whole.then_some(Listing::Jobs(rows))
}

/// A suffix for the job's working directory, which marks it as ours if the user has renamed it.
/// Slurm keeps the path as typed, so `squeue` shows the suffix.
pub(super) fn mark(role: Role) -> &'static str {
    match role {
        Role::Coordinator => "/./.",
        Role::Workers => "/././.",
    }
}

fn marked_role(folder: &str) -> Option<Role> {
    // The longer mark ends with the shorter.
    let mut roles = [Role::Workers, Role::Coordinator].into_iter();
    roles.find(|&role| folder.ends_with(mark(role)))
}

/// A job is the campaign's if it works in `dir`, and has our name, our mark or a recorded id.
/// It takes both, since Slurm reuses ids, and the user may run other jobs in the folder.
pub(super) fn jobs_of(dir: &Path, rows: &[Row], recorded: &[(Role, JobId)]) -> Queue {
    let mut queue = Queue::default();
    for row in rows {
        let role = Role::BOTH.into_iter().find(|&role| {
            row.name == role.job_name()
                || marked_role(&row.folder) == Some(role)
                || recorded.contains(&(role, row.id))
        });
        if let (Some(role), Some(state)) = (role, row.state)
            && is_same_folder(Path::new(&row.folder), dir)
        {
            queue.insert(row.id, role, state);
        }
    }
    queue
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(id: u64, state: &str, name: &str, folder: &str) -> String {
        format!("<job>{id}<|>{state}<|>{name}<|>{folder}<|>\n")
    }

    #[test]
    fn a_folder_has_the_jobs_with_our_name_our_mark_or_a_recorded_id() {
        let dir = "/my runs|\n2";
        let listing = [
            "Welcome to the cluster\n".into(),
            row(1, "SUSPENDED", "mutopt-coordinator", &format!("{dir}/")),
            row(2, "COMPLETING", "mutopt-workers", dir),
            row(2, "PENDING", "mutopt-workers", dir),
            row(2, "COMPLETING", "mutopt-workers", dir),
            row(3, "COMPLETING", "mine", dir),
            row(4, "RUNNING", "mine", &format!("{dir}/././.")),
            row(5, "RUNNING", "analysis <job>", dir),
            row(6, "RUNNING", "analysis", &format!("{dir}/.")),
            row(7, "RUNNING", "mutopt-workers", "/elsewhere"),
            row(8, "CANCELLED", "mutopt-workers", dir),
        ];
        let rows = parse(&listing.concat()).unwrap().rows();
        let recorded =
            [(Role::Workers, 3), (Role::Workers, 7)].map(|(role, id)| (role, JobId::from(id)));
        let queue = jobs_of(Path::new(dir), &rows, &recorded);
        let jobs = |role| Vec::from_iter(queue.jobs(role));
        assert_eq!(jobs(Role::Coordinator), [(1.into(), State::Running)]);
        assert_eq!(
            jobs(Role::Workers),
            [(2, State::Pending), (3, State::Ending), (4, State::Running)]
                .map(|(id, state)| (id.into(), state))
        );
    }

    #[test]
    fn a_listing_that_breaks_off_is_no_answer() {
        assert!(parse("<job>1<|>RUNNING<|>mutopt-workers<|>/sc").is_none());
    }
}
