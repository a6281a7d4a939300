//! Bad input is refused in one line before any work, and campaign files are read as people save them.

use std::fs;

use crate::harness::{Lab, MUTOPT};

#[track_caller]
pub(crate) fn assert_refused(lab: &Lab, arguments: &str, cause: &str) {
    let refused = lab.expect(2, arguments).says(cause);
    assert_eq!(refused.log().lines().count(), 1);
}

#[test]
fn a_bad_grid_creates_nothing() {
    let lab = Lab::new();
    lab.write("typo.toml", "n = 3\n\nlamda = 8\n");
    let long = format!("lambda = [{}]", "1, ".repeat(1 << 21));
    lab.write("long.toml", long);
    for (grid, cause) in [
        ("", "give --n and --lambda"),
        ("--n 3", "no λ"),
        ("--n 0 --lambda 1", "n is at least 1"),
        ("--n 3,10001 --lambda 1", "--method newton"),
        ("--n 3 --lambda 0", "from 1 to 2^40"),
        ("--n 8..3 --lambda 1", "write 3..8"),
        ("--n 3 --lambda 1..999999999999", "10 million"),
        ("--n 1..10000 --lambda 1..21", "10500000 tasks"),
        ("--preset quick --runs 0", "at least 1"),
        ("--preset quick --runs -1", "not negative"),
        ("--preset quick --population 1", "population"),
        ("--preset quick --step-size nan", "step size"),
        (
            "--preset quick --method newton --generations 9",
            "--method cma",
        ),
        ("--preset quick --threads 0", "from 1 to"),
        ("typo.toml", "typo.toml, line 3: `lamda`: unknown key"),
        ("long.toml", "limit of 4 MiB"),
        ("absent.toml", "absent.toml: there is no such file"),
    ] {
        assert_refused(&lab, &format!("run {grid} --out out"), cause);
        assert!(!lab.path("out").exists(), "{grid}");
    }
}

#[test]
fn a_folder_that_is_not_ours_is_left_alone() {
    let lab = Lab::new();
    fs::create_dir(lab.path("out")).unwrap();
    lab.write("out/thesis.tex", "mine");
    assert_refused(&lab, "run --preset quick --out out", "thesis.tex");
    assert_refused(
        &lab,
        "run --preset quick --out out/thesis.tex/under",
        "may write to",
    );
    assert_refused(&lab, "status out", "no campaign");
    assert_refused(&lab, "export out", "no campaign");
    assert_eq!(fs::read_dir(lab.path("out")).unwrap().count(), 1);
    assert_eq!(lab.read("out/thesis.tex"), "mine");
}

#[test]
fn a_new_folder_may_hold_its_campaign_file_hidden_files_and_any_file_that_takes_the_output() {
    let lab = Lab::new();
    lab.shell(&format!(
        "mkdir out; touch out/.gitkeep; printf 'n = 3\nlambda = 1\n' > out/campaign.toml
         '{MUTOPT}' run out/campaign.toml --runs 1 --out out > out/table 2> out/messages"
    ));
    assert!(
        lab.read("out/table")
            .starts_with("Optimal expected runtimes")
    );
}

#[test]
fn a_file_saved_on_windows_is_read_and_flags_override_it() {
    let lab = Lab::new();
    let text = "\u{feff}# λ\r\nn = [5, 3, 3]\r\nlambda = \"2^0..2^1\"\r\nruns = 9\r\nmethod = \"newton\"\r\n";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    lab.write("campaign.toml", utf16);
    lab.run("campaign.toml --runs 2");
    lab.assert_same_as_clean("--n 3,5 --lambda 1,2 --runs 2 --method newton");
}

#[test]
fn a_folder_name_is_never_read_as_a_uri() {
    let lab = Lab::new();
    lab.expect(0, "run --n 3 --lambda 1 --runs 1 --out file:x?mode=memory");
    lab.expect(0, "status file:x?mode=memory --format csv")
        .prints("\n1,1,0,true,false,");
}

#[test]
fn a_file_that_is_not_a_join_file_is_refused() {
    let lab = Lab::new();
    lab.write("join.toml", "n = 3");
    assert_refused(
        &lab,
        "worker --join join.toml --patience 0",
        "not a whole join file",
    );
}
