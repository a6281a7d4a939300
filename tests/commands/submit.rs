//! What `submit` gives to Slurm, and what it refuses.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::cluster::{Cluster, assert_has};
use crate::{assert_fails, mutopt, stdout};

#[test]
fn options_reach_both_jobs_and_the_ids_are_printed() {
    let cluster = Cluster::new();
    let arguments = "--out runs --partition p --account a --time 1:00 --cpus 4 -- --qos=low";
    let answer = stdout(&mut cluster.submit(arguments));
    assert_has(&answer, "scancel 1 2");
    assert_has(&answer, "mutopt status");
    let [coordinator, workers] =
        ["jobs/1/arguments", "jobs/2/arguments"].map(|name| cluster.read(name));
    for job in [&coordinator, &workers] {
        assert_has(
            job,
            "\n--partition=p\n--account=a\n--time=1:00\n--qos=low\n",
        );
    }
    assert!(
        coordinator.ends_with("--cpus-per-task=1\n"),
        "{coordinator}"
    );
    assert!(
        workers.ends_with("--array=0-2\n--cpus-per-task=4\n"),
        "{workers}"
    );
}

#[test]
fn a_dry_run_prints_what_would_be_submitted_and_touches_nothing() {
    let cluster = Cluster::new();
    let scripts = stdout(&mut cluster.submit("--out runs --dry-run"));
    assert!(!cluster.path("runs").exists() && !cluster.path("jobs/1/script").exists());
    stdout(&mut cluster.submit("--out runs"));
    assert_eq!(
        scripts,
        format!(
            "{}\n{}",
            cluster.read("jobs/1/script"),
            cluster.read("jobs/2/script")
        )
    );
}

#[test]
fn a_dry_run_warns_of_a_long_campaign() {
    let cluster = Cluster::new();
    let mut submit = cluster.submit("--out runs --dry-run --runs 10000000");
    let log = String::from_utf8(submit.output().unwrap().stderr).unwrap();
    assert_has(&log, "of CPU time; `--method newton`");
}

#[test]
fn submit_says_once_how_the_grid_changes_and_a_dry_run_changes_nothing() {
    let cluster = Cluster::launched("");
    cluster.remove(&[1, 2]);
    let log = |flags: &str| {
        let mut submit = cluster.mutopt(&format!("submit --workers 1 --out runs {flags}"));
        let output = submit.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    let dir = cluster.path("runs");
    let expected = format!(
        "the grid in {} will keep no cell and add 1 cell (n = 4 at λ = 1)\n\
         warning: 1 cell (n = 3 at λ = 1) will leave the dataset, but the results stay in the store. \
         To get them back, run again with `--n 3`; to have both grids, with `--n 3,4`\n",
        dir.display()
    );
    assert_eq!(
        log("--n 4 --dry-run"),
        expected.replace(" will ", " would ")
    );
    assert_eq!(log("--dry-run"), "");
    assert_eq!(log("--n 4"), expected);
    assert_eq!(log("--n 4 --dry-run"), "");
}

#[test]
fn a_path_stays_text_in_the_script() {
    let cluster = Cluster::new();
    for name in ["it's \"$(touch ran)\" `touch ran` *", "two\ntouch ran #\\λ"] {
        let scripts = stdout(cluster.submit("--dry-run --out").arg(name));
        let (settings, _) = scripts.split_once("\ncommand=").unwrap();
        let mut shell = Command::new("bash");
        shell
            .current_dir(&cluster.0)
            .args(["-c", &format!("{settings}\nprintf %s \"$dir\"")]);
        assert_eq!(Path::new(&stdout(&mut shell)), cluster.path(name));
        assert!(!cluster.path("ran").exists());
    }
}

#[test]
fn a_fitness_file_is_read_once_and_the_jobs_never_hear_of_it() {
    let cluster = Cluster::new();
    cluster.write("f.csv", "ones,fitness\n0,2\n1,1\n2,0\n3,7.25\n");
    let mut submit = cluster.submit("--out runs --runs 1 --start n-2 --fitness -");
    stdout(submit.stdin(fs::File::open(cluster.path("f.csv")).unwrap()));
    for script in ["jobs/1/script", "jobs/2/script"].map(|name| cluster.read(name)) {
        assert!(
            script.contains("/runs") && !script.contains("fitness"),
            "{script}"
        );
    }
    assert_fails(&mut cluster.submit("--out runs"), 2, "has problem custom");
    stdout(&mut cluster.mutopt("run --out runs"));
    let manifest = cluster.read("runs/dataset/manifest.json");
    assert_has(&manifest, "7.25");
    assert_has(&manifest, "n-2");
}

#[test]
fn variables_that_would_hide_the_jobs_are_dropped_or_refused() {
    let cluster = Cluster::new();
    for (name, value) in [
        ("SBATCH_CLUSTERS", "far"),
        ("SLURM_CLUSTERS", "near,far"),
        ("MUTOPT_SLURM_TIMEOUT", "soon"),
    ] {
        assert_fails(cluster.submit("--out runs").env(name, value), 2, name);
    }
    let dropped = [
        "SBATCH_ERROR",
        "SBATCH_WAIT",
        "SBATCH_ARRAY_INX",
        "SQUEUE_STATES",
    ];
    let mut submit = cluster.submit("--out runs");
    stdout(
        submit
            .envs(dropped.map(|name| (name, "1")))
            .env("SBATCH_QOS", "low"),
    );
    let environment = cluster.read("jobs/1/environment");
    assert!(environment.contains("SBATCH_QOS=low"));
    assert!(!dropped.iter().any(|name| environment.contains(name)));
}

#[test]
fn workers_are_added_only_to_a_campaign_with_a_coordinator() {
    let cluster = Cluster::new();
    let add = |more: &str| cluster.mutopt(&format!("submit --out runs --add-workers 5 {more}"));
    assert_fails(&mut add(""), 2, "there is no campaign");
    assert!(!cluster.path("runs").exists());
    stdout(&mut cluster.submit("--out runs"));
    for more in [
        "--workers 2",
        "--runs 9",
        "grid.toml",
        "--problem jump:2",
        "--fitness f",
        "--start 1",
        "--target 2",
    ] {
        assert_fails(&mut add(more), 2, "cannot be used with");
    }
    let script = stdout(&mut add("--cpus 2 --dry-run"));
    let answer = stdout(&mut add("--cpus 2"));
    assert!(answer.starts_with("Added 5 workers as job 3."), "{answer}");
    assert_eq!(script, cluster.read("jobs/3/script"));
    assert_has(&script, "--array=0-4 --cpus-per-task=2\n");
    assert!(stdout(&mut add("")).contains("scancel 1 2 3 4\n"));
    // A script of the first release reads this file as one id.
    assert_eq!(cluster.read("runs/slurm/workers.id"), "2\n");

    cluster.remove(&[1, 2, 4]);
    assert_fails(&mut cluster.submit("--out runs"), 2, "`scancel 3`");
    assert_fails(&mut add(""), 2, "no coordinator is running or queued");
    assert_eq!(cluster.queue(), [3]);
}

#[test]
fn nothing_is_submitted_in_vain() {
    let cluster = Cluster::new();
    stdout(mutopt("run --n 3 --lambda 1 --out done").current_dir(&cluster.0));
    assert!(stdout(&mut cluster.submit("--out done")).contains("nothing was submitted"));
    assert_fails(&mut cluster.submit("--out done --seed 2"), 2, "seed");
    assert_fails(
        &mut cluster.submit("--out runs -- -a0-9"),
        2,
        "cannot pass -a0-9",
    );
    assert!(!cluster.path("jobs/1/script").exists());
}

#[test]
fn a_campaign_that_the_first_release_finished_needs_no_cluster() {
    let cluster = Cluster::new();
    let store = include_bytes!("../campaigns/fixtures/store-1-finished.sqlite");
    fs::create_dir(cluster.path("old")).unwrap();
    fs::write(cluster.path("old/store.sqlite"), store).unwrap();
    // The first time migrates the store.
    for _ in 0..2 {
        let answer = stdout(&mut cluster.mutopt("submit --workers 3 --out old"));
        assert_has(&answer, "nothing was submitted. To refine its cells");
    }
    let answer = stdout(&mut cluster.mutopt("submit --workers 3 --out old --runs 1"));
    assert_has(&answer, "scancel 1 2");
}

#[test]
fn a_machine_without_slurm_says_so() {
    assert_fails(
        Cluster::new().submit("--out runs").env("PATH", "/nowhere"),
        1,
        "cannot run sbatch",
    );
}
