//! What the scheduler gave this process.

use std::num::NonZero;

use mutopt_proto::MAX_THREADS;

/// The number of cores that this process may use: the least of its affinity mask, its cgroup's
/// quota and its Slurm allocation.
pub fn allotted_threads() -> usize {
    let visible = std::thread::available_parallelism().map_or(1, NonZero::get);
    within_slurm_allocation(visible, |name| std::env::var(name).ok()).min(MAX_THREADS)
}

/// Without CPU binding, the affinity mask shows the whole node rather than the job's share of it.
fn within_slurm_allocation(visible: usize, variable: impl Fn(&str) -> Option<String>) -> usize {
    ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .into_iter()
        .find_map(|name| variable(name)?.parse::<NonZero<usize>>().ok())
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

    fn threads(per_task: Option<&str>, on_node: Option<&str>) -> usize {
        within_slurm_allocation(64, |name| match name {
            "SLURM_CPUS_PER_TASK" => per_task.map(String::from),
            _ => on_node.map(String::from),
        })
    }

    #[test]
    fn the_narrowest_allotment_wins() {
        assert_eq!(threads(None, None), 64);
        assert_eq!(threads(None, Some("8")), 8);
        assert_eq!(threads(Some("4"), Some("8")), 4);
        assert_eq!(threads(Some("128"), None), 64);
        assert_eq!(threads(Some("0"), Some("many")), 64);
    }
}
