//! What the scheduler gave this process.

use std::num::NonZero;

use mutopt_proto::MAX_THREADS;

/// The number of cores that this process may use: the least of its affinity mask, its cgroup's
/// quota and its job's allocation.
pub fn allotted_threads() -> usize {
    let visible = std::thread::available_parallelism().map_or(1, NonZero::get);
    within_allocation(visible, |name| std::env::var(name).ok()).min(MAX_THREADS)
}

/// The variables that hold a job's CPUs, each after one that shows its scheduler to be at work: Slurm,
/// Grid Engine and PBS. A name like `NCPUS` may mean anything elsewhere.
const ALLOCATIONS: [(&str, &str); 4] = [
    ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_PER_TASK"),
    ("SLURM_CPUS_ON_NODE", "SLURM_CPUS_ON_NODE"),
    ("SGE_JOB_SPOOL_DIR", "NSLOTS"),
    ("PBS_JOBID", "NCPUS"),
];

/// Without CPU binding, the affinity mask shows the whole node rather than the job's share of it.
fn within_allocation(visible: usize, variable: impl Fn(&str) -> Option<String>) -> usize {
    ALLOCATIONS
        .into_iter()
        .filter(|(sign, _)| variable(sign).is_some())
        .find_map(|(_, name)| variable(name)?.parse::<NonZero<usize>>().ok())
        .map_or(visible, |allocated| allocated.get().min(visible))
}

/// `HOST:PID`, with Slurm's name for the node where there is one.
pub fn default_name() -> String {
    let host = std::env::var("SLURMD_NODENAME").unwrap_or_else(|_| mutopt_text::host_name());
    format!("{host}:{}", std::process::id())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn threads(environment: &str) -> usize {
        within_allocation(64, |name| {
            let mut variables = environment.split(' ').filter_map(|it| it.split_once('='));
            variables.find(|it| it.0 == name).map(|it| it.1.into())
        })
    }

    #[test]
    fn the_narrowest_allotment_wins() {
        assert_eq!(threads(""), 64);
        assert_eq!(threads("SLURM_CPUS_ON_NODE=8"), 8);
        assert_eq!(threads("SLURM_CPUS_PER_TASK=4 SLURM_CPUS_ON_NODE=8"), 4);
        assert_eq!(threads("SLURM_CPUS_PER_TASK=128"), 64);
        assert_eq!(threads("SLURM_CPUS_PER_TASK=0 SLURM_CPUS_ON_NODE=many"), 64);
    }

    #[test]
    fn a_common_name_counts_only_in_a_job_of_its_scheduler() {
        assert_eq!(threads("NSLOTS=2 NCPUS=3"), 64);
        assert_eq!(threads("NSLOTS=2 NCPUS=3 SGE_JOB_SPOOL_DIR=/spool"), 2);
        assert_eq!(threads("NSLOTS=2 NCPUS=3 PBS_JOBID=7.head"), 3);
    }
}
