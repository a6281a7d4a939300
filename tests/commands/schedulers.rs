//! Which scheduler `submit` uses. `tests/sge/run` tries Grid Engine itself.

use std::fs;

use crate::cluster::{Cluster, assert_has};
use crate::{assert_fails, stdout};

#[test]
fn the_default_is_the_scheduler_that_is_found_and_slurm_comes_first() {
    let cluster = Cluster::pbs();
    let assert_chosen = |submitted: &str| {
        let mut submit = cluster.submit("--out runs --dry-run");
        let scripts = stdout(submit.env("PATH", cluster.0.path()));
        assert_has(&scripts, &format!("# Submitted {submitted}"));
    };
    assert_chosen("to PBS with: qsub");
    cluster.write("version", "Version: 6.1.3, which is TORQUE's");
    assert_chosen("with: sbatch");
    cluster.install("fake-pbs", &["qconf"]);
    assert_chosen("to Grid Engine with: qsub");
    fs::remove_file(cluster.path("version")).unwrap();
    cluster.install("fake-slurm", &["sbatch"]);
    assert_chosen("with: sbatch");
}

#[test]
fn jobs_on_one_scheduler_hold_up_a_submit_to_another() {
    let cluster = Cluster::launched("");
    cluster.install("fake-pbs", &["qsub", "qselect", "qstat", "qdel"]);
    let mut submit = cluster.submit("--out runs --scheduler pbs");
    assert_fails(&mut submit, 2, "give --scheduler slurm, or `scancel 1 2`");
    cluster.remove(&[1, 2]);
    assert_has(&stdout(&mut submit), "qdel 3 '4[]'");
    assert_has(&stdout(&mut cluster.mutopt("status runs")), "PBS's queue");
}

#[test]
fn a_dry_run_shows_grid_engines_options() {
    let cluster = Cluster::new();
    let flags = "--out runs --scheduler sge --dry-run --time 1:00:00 --cpus 4 -- -soft -l ssd";
    let scripts = stdout(&mut cluster.submit(flags));
    assert_has(&scripts, "-notify -r y -l h_rt=3600 -soft -l ssd\n");
    assert_has(&scripts, "-l h_rt=3600 -t 1-3 -pe smp 4 -soft -l ssd\n");
    assert!(!cluster.path("runs").exists());
}

#[test]
fn a_scheduler_that_is_missing_or_unknown_is_named() {
    let cluster = Cluster::new();
    for (name, status, cause) in [
        ("sge", 1, "submit from a Grid Engine login node"),
        ("pbs", 1, "submit from a PBS login node"),
        ("lsf", 2, "slurm, pbs, sge"),
    ] {
        let mut submit = cluster.submit(&format!("--out runs --scheduler {name}"));
        assert_fails(submit.env("PATH", "/nowhere"), status, cause);
    }
}
