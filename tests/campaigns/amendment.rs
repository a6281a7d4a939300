//! What a command says when it changes a stored campaign, and that its advice works.

use rustix::process::Signal;

use crate::harness::{Lab, Process};

const RECIPE: &str = "--method newton --problem jump:2";
const GRID: &str = "--n 4,5 --lambda 1,2 --runs 2";

fn lab_with(campaign: &str) -> Lab {
    let lab = Lab::new();
    lab.write("f.csv", "ones,fitness\n0,2\n1,1\n2,0\n3,7\n");
    lab.run(campaign);
    lab
}

/// The lines of the log before the one that describes the campaign, which starts the work.
fn notice(process: &Process) -> Vec<String> {
    let log = process.log();
    let (before, _) = log.split_once("n × λ × runs").unwrap();
    before.lines().map(String::from).collect()
}

fn run(lab: &Lab, flags: &str) -> Vec<String> {
    notice(&lab.run(flags))
}

#[test]
fn a_growing_grid_takes_one_line_and_an_unchanged_one_none() {
    let lab = lab_with(&format!("{GRID} {RECIPE}"));
    for (flags, summary) in [
        (
            "--n 4..6",
            "4 cells (n = 4,5 at λ = 1,2) and add 2 cells (n = 6 at λ = 1,2)",
        ),
        (
            "--runs 3",
            "6 cells (n = 4..6 at λ = 1,2), with 3 runs in each instead of 2",
        ),
    ] {
        assert_eq!(
            run(&lab, flags),
            [format!("the grid in out will keep {summary}")]
        );
        assert_eq!(run(&lab, flags), [""; 0]);
    }
    assert_eq!(run(&lab, "--n 4").len(), 2);
    assert_eq!(run(&lab, ""), [""; 0]);
}

#[test]
fn what_leaves_the_dataset_is_named_with_the_flags_that_bring_it_back() {
    let whole = |grid| format!("{grid} --seed 1 {RECIPE}");
    for (flags, summary, leaving, back, both) in [
        (
            "--n 8".into(),
            "no cell and add 2 cells (n = 8 at λ = 1,2)",
            "4 cells (n = 4,5 at λ = 1,2)",
            "--n 4,5".into(),
            Some(("--n 4,5,8".into(), 12)),
        ),
        (
            "--lambda 2 --runs 1".into(),
            "2 cells (n = 4,5 at λ = 2), with 1 run in each instead of 2",
            "2 cells (n = 4,5 at λ = 1) and 1 run of each kept cell",
            "--lambda 1,2 --runs 2".into(),
            None,
        ),
        (
            whole("--n 5,6 --lambda 2,3"),
            "1 cell (n = 5 at λ = 2) and add 3 cells (n = 6 at λ = 2,3; n = 5 at λ = 3), with 4 runs in \
             each instead of 2 (a command with both n and λ has the default --runs)",
            "3 cells (n = 4 at λ = 1,2; n = 5 at λ = 1)",
            whole(GRID),
            Some((whole("--n 4..6 --lambda 1..3 --runs 4"), 36)),
        ),
    ] {
        let lab = lab_with(&format!("{GRID} {RECIPE}"));
        let timings = lab.rows("timings.csv");
        let mut warning = format!(
            "warning: {leaving} will leave the dataset, but the results stay in the store. To get them \
             back, run again with `{back}`"
        );
        if let Some((both, _)) = &both {
            warning += &format!("; to have both grids, with `{both}`");
        }
        let summary = format!("the grid in out will keep {summary}");
        assert_eq!(run(&lab, &flags), [summary, warning]);
        run(&lab, &back);
        assert_eq!(lab.rows("timings.csv"), timings, "{flags}");
        if let Some((both, runs)) = both {
            run(&lab, &flags);
            assert_eq!(run(&lab, &both).len(), 1, "nothing leaves");
            assert_eq!(lab.rows("runs.csv").len(), runs);
        }
    }
}

#[test]
fn a_coordinator_says_the_same_of_a_preset_or_a_file() {
    let lab = lab_with("--n 3,4 --lambda 1 --method newton");
    lab.write("less.toml", "lambda = '1..7'");
    for (campaign, leaving) in [
        ("--preset quick --method newton", "1 cell (n = 4 at λ = 1)"),
        (
            "less.toml",
            "40 cells (n = 3,5,8,11,16 at λ = 8,16,32,64,128,256,512,1024)",
        ),
    ] {
        let lines = notice(&lab.coordinator(campaign).stop(Signal::TERM));
        assert!(
            lines[1].starts_with(&format!("warning: {leaving} will leave")),
            "{lines:?}"
        );
    }
}

/// A command's flags, what the folder is said to have, the advice, and flags that then work.
type Refusal<'a> = (&'a str, &'a str, &'a str, &'a str);

#[test]
fn a_refusal_says_what_the_folder_holds_and_what_to_type() {
    let unrepeated = "which a command with both n and λ must repeat";
    let (jump, tuned) = (
        format!("{GRID} {RECIPE}"),
        format!("{GRID} --population 12 --generations 3"),
    );
    let custom = "--fitness f.csv --lambda 1 --runs 1 --method newton".to_owned();
    let omitted = format!("method newton and problem jump:2, {unrepeated}");
    let give_recipe = "give `--method newton --problem jump:2`";
    let cases: [(_, &[Refusal]); 3] = [
        (
            jump,
            &[
                (
                    "--n 6 --lambda 1",
                    &omitted,
                    give_recipe,
                    "--n 6 --lambda 1 --method newton --problem jump:2",
                ),
                ("--preset quick", &omitted, give_recipe, ""),
                (
                    "grid.toml",
                    &omitted,
                    give_recipe,
                    "grid.toml --method newton --problem jump:2",
                ),
                // Too large for the default method, which is not the folder's.
                ("--n 20000 --lambda 1", &omitted, give_recipe, ""),
                (
                    "--n 4 --lambda 1 --population 12 --problem jump:3",
                    &format!("problem jump:2, not jump:3, and method newton, {unrepeated}"),
                    "leave out `population` and give `--method newton --problem jump:2`",
                    "",
                ),
                // It does not fit the folder's n either.
                (
                    "--problem jump:9",
                    "problem jump:2, not jump:9",
                    "give `--problem jump:2`",
                    "--problem jump:2",
                ),
                (
                    "--start 2",
                    "a random start, not level 2",
                    "leave out `start`",
                    "",
                ),
                (
                    "--fitness f.csv",
                    "problem jump:2, not custom",
                    "leave out `fitness` and give `--problem jump:2`",
                    "",
                ),
                (
                    "--step-size 2",
                    "method newton, which has no step size",
                    "leave out the settings of sep-CMA-ES",
                    "",
                ),
            ],
        ),
        (
            tuned,
            &[(
                "--n 4 --lambda 1 --method newton",
                "method cma, not newton",
                "give `--method cma --population 12 --generations 3`",
                "--n 4 --lambda 1 --method cma --population 12 --generations 3",
            )],
        ),
        (
            custom,
            &[(
                "--n 3 --lambda 2 --method newton",
                &format!("problem custom, {unrepeated}"),
                "give `--fitness FILE`, with the FILE that it began with",
                "--n 3 --lambda 2 --method newton --fitness f.csv",
            )],
        ),
    ];
    for (stored, commands) in cases {
        let lab = lab_with(&stored);
        lab.write("grid.toml", "n = 4\nlambda = 1");
        for (flags, has, advice, mended) in commands {
            let expected = format!(
                "error: the campaign in out has {has}; to go on with it, {advice}. Or give only --out to \
                 resume it, or another --out for a new campaign\n"
            );
            assert_eq!(
                lab.expect(2, &format!("run {flags} --out out")).log(),
                expected
            );
            run(&lab, mended);
        }
    }
}

#[test]
fn a_grid_that_does_not_fit_the_stored_settings_names_them() {
    let lab = lab_with(&format!("{GRID} {RECIPE}"));
    let stored = "out (n × λ × runs = 2 × 2 × 2, method newton, seed 1, problem jump:2): ";
    for (flags, cause) in [
        ("--n 1", "jump:2 needs n of at least 2"),
        ("--runs 3000000", "the grid has 12000000 tasks"),
    ] {
        for command in [
            "run",
            "coordinator --listen 127.0.0.1:0",
            "submit --workers 1 --dry-run",
        ] {
            lab.expect(2, &format!("{command} {flags} --out out"))
                .says(&format!("{stored}{cause}"));
        }
    }
}
