//! How a sweep is asked for, and what is refused.

use crate::harness::Lab;
use crate::sweeps::{assert_same_as_plain, with_files};

const SWEEP: &str = "evaluate --n 4 --lambda 1 --operator sbm";

#[test]
fn a_campaign_file_has_the_command_and_its_flags_as_keys() {
    let lab = with_files();
    lab.shell("mkdir out; cp own.csv out");
    lab.write(
        "out/study.toml",
        "Command = 'evaluate'\nproblem = ['jump:2', 'onemax']\nn = [4, '6..7']\nlambda = 'n/2'\n\
         operator = ['sbm', 'rls']\ndistribution = 'own.csv'\nratio = true\nbest_lambda = false\n",
    );
    let plain = "evaluate --problem jump:2,onemax --lambda n/2 --operator sbm,rls --distribution own.csv --ratio";
    lab.run("out/study.toml");
    assert_same_as_plain(&lab, &format!("{plain} --n 4,6,7"), None);
    // The file means the same by any path, and flags may complete it.
    lab.shell("sed -i '/^n = /d' out/study.toml; mv own.csv away");
    lab.run("./out/../out/study.toml --n 5");
    lab.shell("mv away own.csv");
    assert_same_as_plain(&lab, &format!("{plain} --n 5"), None);
    lab.shell("echo '# changed' >> out/own.csv");
    lab.expect(2, "run --out out out/study.toml --n 5")
        .says("other contents for `--distribution own.csv`; to go on with this command, restore");
}

#[test]
fn a_plain_command_can_be_pasted_and_its_files_may_be_in_the_new_folder() {
    let lab = with_files();
    lab.shell("mkdir out; mv f.csv own.csv out");
    let command = "evaluate --fitness out/f.csv --lambda 2 --distribution out/own.csv";
    lab.run(&format!("{command} --format latex --threads 1"))
        .says("--format and --plot are not used");
    assert_same_as_plain(&lab, command, Some("custom"));
}

#[test]
fn a_mistake_is_named_and_leaves_no_folder() {
    let lab = Lab::new();
    let head = "command = 'solve'\nn = 4\nlambda = 1\n";
    for (name, text) in [
        ("runs.toml", format!("{head}runs = 2")),
        ("typo.toml", format!("{head}famly = 'sbm'")),
        ("empty.toml", format!("{head}problem = []")),
        ("other.toml", head.replace("solve", "simulate")),
        ("good.toml", head.into()),
    ] {
        lab.write(name, text);
    }
    for (arguments, cause) in [
        (
            &*format!("--runs 2 {SWEEP}"),
            "--runs is for the optimiser's runs",
        ),
        (&format!("--preset quick {SWEEP}"), "--preset is for"),
        (
            &format!("--start 2 {SWEEP}"),
            "give --start with the command's own flags",
        ),
        (&format!("--n 5 {SWEEP}"), "after `evaluate`"),
        (&format!("{SWEEP} --method newton"), "--method"),
        (&format!("{SWEEP} --distribution absent.csv"), "absent.csv"),
        (&format!("good.toml {SWEEP}"), "not both"),
        ("solve --n 4 --lambda 1 --problem jump:6", "jump:6"),
        (&format!("{SWEEP} --salvage"), "give it before `evaluate`"),
        (
            "--operator sbm",
            "as in `mutopt run --out DIR evaluate --operator …`",
        ),
        ("good.toml --seed 2", "--seed is for"),
        (
            "runs.toml",
            "runs.toml, line 4: `runs`: it is for the optimiser's runs",
        ),
        ("typo.toml", "typo.toml: `famly` is not a key of solve"),
        ("empty.toml", "line 4: `problem`: the list is empty"),
        ("other.toml", "`simulate` is no command for a campaign"),
        (
            "--n 4 --lambda 1 --problem jump:2..3",
            "several problems. That needs a command",
        ),
        ("--n 4 --lambda n/2", "That needs a command"),
    ] {
        lab.expect(2, &format!("run --out out {arguments}"))
            .says(cause);
        assert!(!lab.path("out").exists(), "{arguments}");
    }
}

#[test]
fn another_campaign_in_the_folder_is_refused_with_what_to_type() {
    let lab = Lab::after(SWEEP);
    let store = lab.store_bytes();
    for (arguments, cause) in [
        (
            &*SWEEP.replace("sbm", "rls"),
            "`--operator sbm`, not `--operator rls`",
        ),
        (
            "solve --n 4 --lambda 1",
            "the command `evaluate`, not `solve`",
        ),
        ("--preset quick", "which --preset cannot amend"),
        ("--start 2", "which --start cannot amend"),
        (
            "--n 4 --lambda 1",
            "which must be repeated to give both --n and --lambda",
        ),
    ] {
        let refused = lab.expect(2, &format!("run --out out {arguments}"));
        let log = refused.says(cause).log();
        assert!(store == lab.store_bytes());
        let remedy = log.split("to go on with it, give `").nth(1).unwrap();
        lab.expect(
            0,
            &format!(
                "submit --out out --workers 1 --dry-run {}",
                remedy.split('`').next().unwrap()
            ),
        );
    }
    lab.expect(2, "run --out out --problem jump:9")
        .says("this grid does not fit");

    let lab = Lab::after("--n 3 --lambda 1 --runs 1");
    let store = lab.store_bytes();
    lab.expect(2, &format!("run --out out {SWEEP}"))
        .says("to go on with it, leave out `evaluate` and its flags");
    assert!(store == lab.store_bytes());
}

#[test]
fn submit_takes_a_command_and_then_the_options_of_its_scheduler() {
    let lab = Lab::new();
    let submit = format!("submit --out out --workers 2 --dry-run {SWEEP} -- --mem=4G");
    lab.expect(0, &submit).prints("--mem=4G");
    lab.expect(2, &format!("submit --out out --add-workers 2 {SWEEP}"))
        .says("leave out the command");
    lab.expect(
        2,
        &format!("submit --out out --workers 2 {SWEEP} --dry-run"),
    )
    .says("give it before `evaluate`");
    lab.expect(
        2,
        &format!("submit --out out --workers 2 --dry-run -- --mem=4G {SWEEP}"),
    )
    .says("and its flags before `--`");
}
