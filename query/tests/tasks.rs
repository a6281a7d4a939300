//! A sweep's tasks give the plain command's rows, from any checkpoint, and wrong answers are refused.

use std::path::Path;
use std::sync::Mutex;

use clap::Parser;
use mutopt_core::{Cell, Kernel, KernelCache};
use mutopt_query::request::{Evaluate, Policy, Profile, Solve};
use mutopt_query::task::{Keeper, Solver, Study, answer_task, checkpoint_steps, write_report};
use mutopt_query::{Error, GridFlags, Request, Sweep, Value};

const LINES: [&str; 9] = [
    "solve --problem onemax,jump:2 --n 1,6 --lambda 1,8",
    "solve --n 9 --lambda 1..4 --family sbm --best-lambda",
    "policy --problem leadingones,jump:2 --n 5 --lambda 2 --control distribution",
    "policy --n 5,6 --lambda 2 --control sbm-shift --min-rate 1/n^2 --greedy",
    "policy --n 4 --lambda 1 --start 4",
    "evaluate --problem jump:2 --n 6,8 --lambda 2 --operator rls,optimal,optimal:pow --ratio --stddev --budget 9 --quantile 0.5,0.9",
    "evaluate --n 6 --lambda 1..3 --operator sbm,dynamic-flip --unit evaluations --best-lambda",
    "profile --n 5 --lambda 1,2 --operator rls,rls,flip:2 --by target",
    "profile --n 5 --lambda 2 --operator sbm --by budget --budget 7 --unit evaluations",
];

#[derive(Parser)]
struct Line {
    #[command(subcommand)]
    study: Study,
}

#[derive(Parser)]
struct Plain<R: clap::Args> {
    #[command(flatten)]
    grid: GridFlags,
    #[command(flatten)]
    request: R,
}

fn study(line: &str) -> Study {
    Line::parse_from(["mutopt"].into_iter().chain(line.split(' '))).study
}

fn plain_csv<R: Request + clap::Args>(line: &str) -> String {
    let Plain::<R> { grid, request } = Plain::parse_from(line.split(' '));
    let grid = grid.read(&drop).unwrap();
    let sweep = Sweep::new(&request, &grid, &[], &drop)
        .unwrap()
        .with_all_columns();
    let mut csv = sweep.columns().join(",") + "\n";
    let shortfall = sweep.run(&|_, _| {}, &drop, |case, answer| {
        for row in sweep.rows(case, &answer, &drop)? {
            csv += &(Vec::from_iter(row.iter().map(Value::in_csv)).join(",") + "\n");
        }
        Ok::<_, Error>(())
    });
    assert_eq!(shortfall.unwrap(), None);
    csv
}

/// Keeps a checkpoint of every step.
#[derive(Default)]
struct Hoard(Mutex<Vec<Vec<u8>>>);

impl Keeper for Hoard {
    fn is_due(&self) -> bool {
        true
    }

    fn keep(&self, checkpoint: Vec<u8>) {
        self.0.lock().unwrap().push(checkpoint);
    }
}

fn solver(study: &Study) -> Solver {
    Solver::new(&study.recipe().unwrap()).unwrap()
}

/// The answer, and the checkpoints on the way.
fn compute(
    study: &Study,
    (problem, cell): (&str, Cell),
    from: Option<&[u8]>,
) -> (Vec<u8>, Vec<Vec<u8>>) {
    let (solver, hoard) = (solver(study), Hoard::default());
    let kernel = Kernel::for_question(&solver.question(problem).unwrap(), cell.n()).unwrap();
    let answer = solver.compute(&kernel, problem, cell, from, &hoard);
    (answer.unwrap(), hoard.0.into_inner().unwrap())
}

fn csv_of_tasks(study: &Study) -> String {
    let (plan, mut csv) = (study.plan(&drop).unwrap(), Vec::new());
    let written = plan.write_csv(&mut csv, &drop, |problem, cell| {
        let (task, kernels) = (
            (&*plan.problems()[problem], cell),
            KernelCache::new(1 << 20),
        );
        let answer = compute(study, task, None).0;
        assert_eq!(answer_task(&answer)?, (task.0.to_owned(), cell));
        solver(study).check(&kernels, task.0, cell, &answer)?;
        Ok::<_, Error>(Some(answer))
    });
    assert_eq!(written.unwrap().missing, 0);
    String::from_utf8(csv).unwrap()
}

fn cell(n: usize, lambda: u64) -> Cell {
    Cell::new(n, lambda).unwrap()
}

#[test]
fn the_answers_of_the_tasks_make_the_plain_commands_csv() {
    for line in LINES {
        let study = Study::from_json(&study(line).to_json().unwrap()).unwrap();
        let expected = match study.command() {
            "solve" => plain_csv::<Solve>(line),
            "policy" => plain_csv::<Policy>(line),
            "evaluate" => plain_csv::<Evaluate>(line),
            _ => plain_csv::<Profile>(line),
        };
        assert_eq!(csv_of_tasks(&study), expected, "{line}");
    }
}

#[test]
fn a_task_goes_on_from_each_checkpoint_to_the_same_bytes() {
    for study in LINES.map(study) {
        let plan = study.plan(&drop).unwrap();
        let (problem, cell) = plan.tasks().last().unwrap();
        let task = (&*plan.problems()[problem], cell);
        let (answer, checkpoints) = compute(&study, task, None);
        for (done, checkpoint) in (1..).zip(&checkpoints) {
            assert_eq!(checkpoint_steps(checkpoint).unwrap(), done as u64);
            let (again, later) = compute(&study, task, Some(checkpoint));
            assert_eq!(again, answer, "{study}");
            // A search that has ended takes one step to say so again.
            assert!(later.len() <= checkpoints.len() - done + 1, "{study}");
        }
    }
}

#[test]
fn every_search_checkpoints_on_its_way() {
    for command in ["solve", "solve --family fast", "policy"] {
        let study = study(&format!("{command} --n 30 --lambda 32"));
        assert!(
            compute(&study, ("onemax", cell(30, 32)), None).1.len() > 3,
            "{command}"
        );
    }
}

#[test]
fn a_long_runtime_goes_on_from_its_middle() {
    let study = study(
        "evaluate --n 3300 --lambda 4 --operator pow:1.5,dynamic-flip --stddev --target 1900",
    );
    let task = ("onemax", cell(3300, 4));
    let (answer, checkpoints) = compute(&study, task, None);
    assert!(checkpoints.len() > 20);
    for done in [1, 2, 3]
        .map(|quarters| quarters * checkpoints.len() / 4)
        .into_iter()
        .chain([checkpoints.len() - 1])
    {
        let (again, later) = compute(&study, task, Some(&checkpoints[done - 1]));
        assert!(again == answer && later == checkpoints[done..]);
    }
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_passed_over() {
    let (study, task) = (study(LINES[0]), ("jump:2", cell(6, 8)));
    let fresh = compute(&study, task, None);
    let foreign = compute(&study, ("onemax", cell(6, 8)), None).1.remove(0);
    for checkpoint in [&foreign[..], &fresh.1[1][1..], b""] {
        assert_eq!(compute(&study, task, Some(checkpoint)), fresh);
    }
}

/// With a right checksum, and the first `old` replaced by the next double.
fn forged(answer: &[u8], old: f64) -> Vec<u8> {
    let mut body = answer[..answer.len() - 4].to_vec();
    let at = body.windows(8).position(|it| it == old.to_le_bytes());
    body[at.unwrap()..][..8].copy_from_slice(&old.next_up().to_le_bytes());
    body.extend(crc32fast::hash(&body).to_le_bytes());
    body
}

#[test]
fn a_wrong_answer_is_refused() {
    for line in [
        "solve",
        "solve --family pow",
        "policy",
        "policy --control sbm",
    ] {
        let (study, own) = (study(&format!("{line} --n 7 --lambda 4")), cell(7, 4));
        let check = |cell, answer: &[u8]| {
            let checked = solver(&study).check(&KernelCache::new(1 << 20), "onemax", cell, answer);
            checked.unwrap_err().to_string()
        };
        let (csv, answer) = (
            csv_of_tasks(&study),
            compute(&study, ("onemax", own), None).0,
        );
        let runtime = csv.lines().nth(1).and_then(|row| row.split(',').nth(4));
        let wrong = forged(&answer, runtime.unwrap().parse().unwrap());
        assert!(check(own, &wrong).starts_with("it claims a runtime of"));
        assert_eq!(
            check(cell(7, 5), &answer),
            "it answers another problem or cell"
        );
        assert_eq!(check(own, &answer[1..]), "it is damaged");
        let other = self::study("evaluate --n 7 --lambda 4 --operator rls");
        let other = compute(&other, ("onemax", own), None).0;
        assert!(check(own, &other).starts_with("its rows "));
    }
}

#[test]
fn a_forged_answer_never_panics() {
    for line in [
        "solve --n 3 --lambda 8",
        "policy --n 3 --lambda 8 --control sbm",
        "policy --n 3 --lambda 8",
    ] {
        let (study, kernels) = (study(line), KernelCache::new(1 << 20));
        let (solver, plan) = (solver(&study), study.plan(&drop).unwrap());
        let (answer, mut refused) = (compute(&study, ("onemax", cell(3, 8)), None).0, 0);
        let body = &answer[..answer.len() - 4];
        for (at, byte) in (0..body.len()).flat_map(|at| [0, 1, 4, 0xfd].map(|it| (at, it))) {
            let mut forged = body.to_vec();
            forged[at] = byte;
            forged.extend(crc32fast::hash(&forged).to_le_bytes());
            let checked = solver.check(&kernels, "onemax", cell(3, 8), &forged);
            let written = plan.write_csv(&mut Vec::new(), &drop, |_, _| {
                Ok::<_, Error>(Some(forged.clone()))
            });
            assert!(checked.is_err() || written.is_ok());
            refused += usize::from(checked.is_err());
        }
        assert!(refused > body.len());
    }
}

#[test]
fn what_a_later_release_asks_is_refused() {
    let recipe = study(LINES[5]).recipe().unwrap();
    for later in [
        recipe.replace("evaluate", "prove"),
        recipe.replace(r#""ratio""#, r#""algorithm":"comma","ratio""#),
        recipe.replace("rls", "novel"),
    ] {
        let refusal = Solver::new(&later).err().unwrap().to_string();
        assert!(refusal.ends_with("upgrade mutopt"), "{refusal}");
    }
    let refusal = solver(&study(LINES[0])).question("novel:3").unwrap_err();
    assert!(refusal.to_string().ends_with("upgrade mutopt"));
}

#[test]
fn a_study_prints_as_a_command_that_asks_for_it() {
    for asked in LINES.map(study) {
        let printed = study(&asked.to_string());
        assert_eq!(printed.to_json().unwrap(), asked.to_json().unwrap());
    }
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("it's"), "level,k\n0,1\n1,1\n").unwrap();
    let dir = dir.path().display();
    let asked = |command| study(&format!("{command} --n 2 --lambda 1 --policy {dir}/it's"));
    assert!(
        asked("evaluate")
            .to_string()
            .ends_with(&format!(r"--policy '{dir}/it'\''s'"))
    );
    let refusal = asked("policy").plan(&drop).err().unwrap().to_string();
    assert!(refusal.starts_with("a campaign does not draw --policy"));
}

#[test]
fn only_the_grid_and_the_labels_may_change() {
    let stored = study("evaluate --n 5 --lambda 1 --operator sbm --ratio");
    let difference = |line| stored.difference(&study(line)).unwrap();
    let grown = "evaluate --problem jump:2 --n 9 --lambda 4 --operator sbm --ratio --best-lambda --label sbm=x";
    assert_eq!(difference(grown), None);
    assert_eq!(
        difference("evaluate --n 5 --lambda 1 --operator rls --start 2").unwrap(),
        "`--operator sbm`, not `--operator rls`, and `--ratio`, which this command leaves out, and no `--start 2`"
    );
    assert_eq!(
        difference(LINES[0]).unwrap(),
        "the command `evaluate`, not `solve`"
    );
}

#[test]
fn a_campaign_files_keys_are_the_commands_flags() {
    let read = |command, keys: &str| {
        let pair =
            |(key, values): (&str, &str)| (key.into(), values.split(';').map(Into::into).collect());
        let keys = keys
            .split(' ')
            .filter_map(|it| it.split_once('='))
            .map(pair);
        let study = Study::from_keys(command, keys.collect(), &Path::to_path_buf);
        study.map_or_else(|error| error.to_string(), |it| it.to_string())
    };
    assert_eq!(
        read(
            "evaluate",
            "n=5;6 lambda=1 operator=rls;sbm best_lambda=true ratio=false"
        ),
        "evaluate --n 5,6 --lambda 1 --best-lambda --operator rls,sbm"
    );
    assert!(read("simulate", "n=5").contains("is no command for a campaign"));
    assert!(read("solve", "n=5 runs=3").starts_with("`runs` is not a key of solve"));
    assert_eq!(read("policy", "greedy=1"), "write greedy = true or false");
    assert!(read("solve", "n=5").contains("--lambda"));
}

#[test]
fn the_report_has_a_table_or_a_figure_for_every_kind() {
    for line in LINES.into_iter().filter(|it| !it.contains("--start")) {
        let (study, dir) = (study(line), tempfile::tempdir().unwrap());
        write_report(&study, csv_of_tasks(&study).as_bytes(), 2, dir.path()).unwrap();
        let page = std::fs::read_to_string(dir.path().join("index.html")).unwrap();
        assert!(
            page.contains("It lacks 2 tasks.") && page.contains("<svg"),
            "{line}"
        );
        assert_eq!(
            page.contains("<table"),
            !line.contains("budget --"),
            "{line}"
        );
    }
}

#[test]
fn a_stored_study_answer_and_checkpoint_of_format_1_are_read() {
    let json = include_str!("data/study-v1.json");
    let (study, task) = (Study::from_json(json).unwrap(), ("jump:2", cell(6, 2)));
    let mut csv = Vec::new();
    let written = study
        .plan(&drop)
        .unwrap()
        .write_csv(&mut csv, &drop, |_, _| {
            Ok::<_, Error>(Some(include_bytes!("data/answer-v1.bin").to_vec()))
        });
    assert_eq!(written.unwrap().rows, 2);
    assert_eq!(
        String::from_utf8(csv).unwrap(),
        include_str!("data/results-v1.csv")
    );
    let checkpoint = include_bytes!("data/checkpoint-v1.bin");
    let later = compute(&study, task, Some(checkpoint)).1;
    assert!(checkpoint_steps(&later[0]).unwrap() > checkpoint_steps(checkpoint).unwrap());
}
