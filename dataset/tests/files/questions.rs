//! Datasets of other questions than plain OneMax.

use std::fs;

use mutopt_core::{Problem, Question};
use mutopt_dataset::{Manifest, Writer};
use tempfile::{TempDir, tempdir};

use crate::{campaign, text};

fn written(question: &Question) -> TempDir {
    let dir = tempdir().unwrap();
    let writer = Writer::create(dir.path(), campaign(&[3], &[1], 1)).unwrap();
    writer.with_question(question.clone()).finish([]).unwrap();
    dir
}

fn jump() -> Question {
    Question::new("jump:2".parse().unwrap()).with_start("n-2".parse().ok())
}

#[test]
fn a_question_is_read_back_exactly_and_only_plain_onemax_has_format_1() {
    let fitness = vec![0.1 + 0.2, -1e300, 5e-324, 3.0];
    for (question, format) in [
        (Question::default(), 1),
        (Question::default().with_target("0.9n".parse().ok()), 2),
        (jump(), 2),
        (Question::new(Problem::from_fitness(fitness).unwrap()), 2),
    ] {
        let manifest = Manifest::read(written(&question).path()).unwrap();
        assert_eq!(
            (manifest.question, manifest.format_version),
            (question, format)
        );
    }
}

#[test]
fn a_question_that_this_release_cannot_read_is_never_taken_for_another() {
    let refusal = |known, unknown| {
        let dir = written(&jump());
        let edited = text(dir.path(), "manifest.json").replace(known, unknown);
        fs::write(dir.path().join("manifest.json"), edited).unwrap();
        let error = Manifest::read(dir.path()).unwrap_err();
        assert!(error.is_bad_input(), "{unknown}");
        error
            .to_string()
            .replace(dir.path().to_str().unwrap(), "DIR")
    };
    for (known, unknown) in [
        ("jump:2", "ridge:2"),
        ("n-2", "log n"),
        ("\"target\"", "\"noise\""),
        ("\"question\"", "\"questions\""),
    ] {
        assert_eq!(
            refusal(known, unknown),
            "the question in DIR/manifest.json is unknown to this mutopt, or damaged; upgrade mutopt, or move DIR away"
        );
    }
    let newer = refusal("\"format_version\": 2", "\"format_version\": 4");
    assert!(newer.contains("has dataset format 4"), "{newer}");
}
