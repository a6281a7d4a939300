use mutopt_core::Operator;
use proptest::prelude::*;

use super::*;

const N: usize = 3;
const LABELS: &str = "the row labels were read as level, from level = 0;";
const HEADER: &str = "was read as the header that pandas writes";

fn read_for(question: &Question, text: &str) -> Result<Reading<Policy>, String> {
    let file = PolicyFile::parse(FileName("p.csv".into()), text);
    let reading = file.and_then(|file| file.read(question, Cell::new(N, 8).unwrap()));
    reading.map_err(|error| error.to_string())
}

fn read(text: &str) -> Result<Reading<Policy>, String> {
    read_for(&Question::default(), text)
}

fn strengths() -> [Distribution; N] {
    [3, 2, 1].map(|k| Distribution::flip(N, k).unwrap())
}

fn mixtures() -> [Distribution; N] {
    let [first, _, last] = strengths();
    let mixed = Distribution::from_probabilities(N, [(1, 0.25), (2, 0.75)]);
    [first, mixed.unwrap(), last]
}

fn operators() -> [Distribution; N] {
    let listed = |name: &str| name.parse::<Operator>().unwrap().distribution(N).unwrap();
    ["flip:3", "sbm:0.5", "rls"].map(|name| listed(name).unwrap())
}

/// `text` gives these distributions from level 0 on, and a warning that holds each of `warnings`.
#[track_caller]
fn assert_reads(text: &str, expected: &[Distribution], warnings: &[&str]) {
    let reading = read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    let listed = |(_, mutation): (_, &Mutation)| mutation.distribution(N).unwrap();
    assert_eq!(
        Vec::from_iter(reading.content.iter().map(listed)),
        expected,
        "{text:?}"
    );
    let given = reading.warnings;
    assert_eq!(given.len(), warnings.len(), "{text:?}: {given:?}");
    for (given, part) in given.iter().zip(warnings) {
        assert!(
            given.starts_with("p.csv") && given.contains(part),
            "{text:?}: {given}"
        );
    }
}

fn written(section: &str) -> impl Iterator<Item = String> {
    let files = [include_str!("written.toml"), include_str!("printed.toml")];
    let samples = crate::files::samples(files, section);
    samples.into_iter().map(|(_, text)| text)
}

#[test]
fn every_way_of_saving_gives_the_same_policy() {
    for text in [
        "level,k\n0,3\n1,2\n2,1",
        "My agent\n\nStrength;Level;note\n1;2;a\n3,0;0;b\n2;1;",
        "| level | k |\n|---|--:|\n| 0 | 3 |\n| 1 | 2 |\n| 2 | 1 |",
        "level,k,probability\n0,3,1\n1,2,1\n2,1,1",
        "0 3 1\n1 2 1\n2 1 1",
        "problem,level,k\njump:2,0,1\nonemax,0,3\nonemax,1,2\njump:2,1,1\nonemax,2,1",
        "n,lambda,level,k\n3,4,0,1\n3,8,0,3\n3,8,1,2\n3,8,2,1\n9,8,7,7",
    ] {
        assert_reads(text, &strengths(), &[]);
    }
    for text in [
        "level,k,probability\n1,2,0.75\n0,3,1\n2,1,1\n1,1,1/4\n1,0,0",
        "k;Probability (%);level\n3;100;0\n1;25,0;1\n2;75;1\n1;100;2",
        "n,lambda,expectation,level,remaining,k,probability\n\
         3,8,inf,0,1,3,1\n3,8,inf,1,,1,0.25\n3,8,inf,1,,2,0.75\n3,8,inf,2,inf,1,1",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 0 3 1\n\"2\" 1 1 0.25\n\"3\" 1 2 0.75\n\"4\" 2 1 1",
    ] {
        assert_reads(text, &mixtures(), &[]);
    }
    for text in [
        "level,operator\n0,flip:3\n1,sbm:1/2\n2,RLS",
        "level,rate,operator\n0,,flip:3\n1,0.5,sbm:0.5\n2,0,rls",
        "Operator by level\n0\tflip:3\n1\tsbm:0.5\n2\trls",
        "\"level\" \"operator\"\n\"1\" 0 \"flip:3\"\n\"2\" 1 \"sbm:0.5\"\n\"3\" 2 \"rls\"",
        "\"V1\" \"V2\"\n\"1\" 0 \"flip:3\"\n\"2\" 1 \"sbm:0.5\"\n\"3\" 2 \"rls\"",
        "0,3\n1,sbm:0.5\n2,1",
    ] {
        assert_reads(text, &operators(), &[]);
    }
}

#[test]
fn what_pandas_and_numpy_write_is_read_with_a_warning_of_any_guess() {
    for (section, expected, warnings) in [
        ("strengths", strengths(), &[][..]),
        ("mixtures", mixtures(), &[]),
        ("operators", operators(), &[]),
        ("strengths_by_label", strengths(), &[LABELS]),
        ("strengths_after_row_names", strengths(), &["a row name"]),
        ("operators_by_label", operators(), &[LABELS]),
        ("strengths_under_numbers", strengths(), &[HEADER]),
        ("mixtures_under_numbers", mixtures(), &[HEADER]),
        ("operators_under_numbers", operators(), &[HEADER]),
    ] {
        written(section).for_each(|text| assert_reads(&text, &expected, warnings));
    }
}

#[test]
fn what_has_two_readings_is_refused_with_the_cause() {
    for (section, cause) in [
        ("no_level", "a list of numbers with no level"),
        (
            "unknown_columns",
            "which columns are level and k, or level and operator",
        ),
        ("three_columns", "or a row number, level and k"),
    ] {
        for text in written(section) {
            let message = read(&text).err().unwrap_or_default();
            assert!(message.contains(cause), "{text:?}: {message}");
        }
    }
}

#[test]
fn a_series_of_actions_or_rates_is_not_taken_for_strengths() {
    for text in [",action\n0,2\n1,1\n2,1", ",rate\n0,1.0\n1,1.0\n2,1.0"] {
        let error = read(text).err().unwrap();
        assert!(error.contains("level and k"), "{error}");
    }
}

#[test]
fn a_fitness_a_rate_and_unnamed_labels_are_refused_with_what_to_write() {
    let (level, operator) = ("so write a column level,", "so write a column operator,");
    let names = "either may be level; write only the columns level,k,probability,";
    for (text, advice) in [
        ("fitness,k\n0,3\n1,2\n2,1", level),
        (",Fitness,operator\n0,0,rls\n1,1,rls\n2,2,rls", level),
        ("# fitness k\n0 3\n1 2\n2 1", level),
        ("level,rate\n0,0.9\n1,0.5\n2,0.1", operator),
        ("level;fitness;Mutation rate\n0;0;0,9", operator),
        ("# level rate\n0 1\n1 1\n2 1", operator),
        ("# state action\n0 2\n1 1\n2 1", "so write a column k,"),
        (",,0\n0,3,1.0\n1,1,0.25\n1,2,0.75\n2,1,1.0", names),
        (",,0\n0,2,1.0\n1,1,1.0\n2,0,1.0", names),
    ] {
        let message = read(text).err().unwrap_or_default();
        assert!(
            message.starts_with("p.csv, line 1: ") && message.contains(advice),
            "{text:?}: {message}"
        );
    }
    for text in [
        "level,fitness,rate,k\n0,5,1,3\n1,6,1,2\n2,7,1,1",
        "# k by fitness\n0 3\n1 2\n2 1",
        "Fitness control\n0,3\n1,2\n2,1",
    ] {
        assert_reads(text, &strengths(), &[]);
    }
}

#[test]
fn a_first_row_that_resembles_the_header_of_pandas_stays_a_row() {
    let one_bit = [1, 1, 1].map(|k| Distribution::flip(N, k).unwrap());
    assert_reads("0,1\n1,1\n2,1", &one_bit, &[]);
    assert_reads("0,1,1\n0,2,0\n1,1,1\n2,1,1", &one_bit, &[]);
}

#[test]
fn probabilities_keep_their_bits_and_weights_are_normalised_with_one_warning() {
    // These sum to 1 − 2⁻⁵², so dividing by the sum would change them.
    let (low, high) = (0.25, 0.75 - f64::EPSILON);
    let text = format!("level,k,p\n0,3,1\n1,1,{low}\n1,2,{high}\n2,1,1");
    let policy = read(&text).unwrap().content;
    let distribution = policy.get(1).unwrap().distribution(N).unwrap();
    assert_eq!(distribution.support(), [(1, low), (2, high)]);

    assert_reads(
        "level,k,count\n0,3,7\n1,1,1\n1,2,3\n2,1,2",
        &mixtures(),
        &[
            "the weights of level 0 sum to 7, not 1, so they were normalised, as were those of 2 more",
        ],
    );
}

#[test]
fn the_lowest_of_several_runs_is_used() {
    let text = "run,level,k\n5,0,1\n2,0,3\n2,1,2\n2,2,1";
    assert_reads(text, &strengths(), &["using run 2"]);
}

#[test]
fn only_the_levels_between_the_start_and_the_target_are_needed() {
    let amount = |text: &str| Some(text.parse().unwrap());
    let question = Question::default().with_start(amount("1"));
    let text = "level,k\n1,1";
    assert!(read_for(&question.clone().with_target(amount("2")), text).is_ok());
    let message = read_for(&question, text).err().unwrap();
    assert!(
        message.starts_with("p.csv: ") && message.contains("level 2"),
        "{message}"
    );
}

#[test]
fn labels_that_start_at_1_are_named_as_the_cause() {
    let message = read("\"\",\"x\"\n\"1\",3\n\"2\",2\n\"3\",1").err().unwrap();
    assert!(
        message.contains("level 0")
            && message.contains("row labels were read as level, from level = 1"),
        "{message}"
    );
}

#[test]
fn faults_name_the_line_and_the_cause() {
    #[rustfmt::skip]
    let cases = [
        ("level,k\n0,1\n1,1\n1,2", ", line 4: level 1 is already on line 3"),
        ("level,operator\n1,rls\n\n1.0,rls", ", line 4: level 1 is already on line 2"),
        ("level,k,p\n1,1,0.5\n1,1,0.5", ", line 3: at level 1, k = 1 is already on line 2"),
        ("level,k\n4,1", ", line 2: level 4 is more than n = 3"),
        ("level,k\n-1,1", ", line 2: level = `-1` is not a whole number"),
        ("level,k\n0,4", ", line 2: k = 4 is more than n = 3"),
        ("level,k\n0,0.5", ", line 2: k = `0.5` is not a whole number"),
        ("level,k\n0,rls", ", line 2: k = `rls` is not a whole number"),
        ("level,k\n0,", ", line 2: the row has no k"),
        ("level,k,p\n0,4,1", ", line 2: at level 0, k = 4 is more than n = 3"),
        ("level,k,p\n0,1,", ", line 2: at level 0, the row has no probability"),
        ("level,k,p\n0,1,-1", ", line 2: at level 0, the probability -1 is negative"),
        ("level,k,p\n2,1,0", ", line 2: at level 2, every probability is zero"),
        ("level,operator\n0,", ", line 2: the row has no operator"),
        ("level,operator\n0,2", ", line 2: `2` is not an operator"),
        ("0,rsl\n1,rls", ", line 1: `rsl` is not an operator"),
        ("level,operator\n0,flip:4", ", line 2: flip:4 needs n of at least 4"),
        ("level,operator\n0,dynamic-flip", ", line 2: dynamic-flip is a whole policy"),
        ("level,operator,p\n0,rls,1", ", line 2: operators cannot be mixed"),
        ("level,k,operator\n0,1,rls", ", line 1: both k and operator are columns"),
        ("k,probability\n1,1", ", line 1: cannot tell which columns are level and k"),
        ("level,k\n", " has no rows of numbers; write a header level,k"),
        ("n,level,k\n4,0,1", " has no rows for n = 3, λ = 8; ask for a cell that it holds, such as n = 4,"),
    ];
    for (text, expected) in cases {
        let message = read(text).err().unwrap_or_default();
        assert!(
            message.starts_with(&format!("p.csv{expected}")),
            "{text:?}: {message}"
        );
    }
}

proptest! {
    #![proptest_config(crate::files::seeded())]

    #[test]
    fn any_text_gives_a_policy_or_an_error_that_names_the_file(
        text in "(level,k\n|level k p\n|level,operator\n|0,1\n|0,1,2\n|,0\n|,0,1,2\n|)\
                 ([012],[01](,1)?\n|k|n|rls|sbm:|0|1|2|0\\.5|1e308|[,,; \t\n\n\"#%/])*"
    ) {
        let question = Question::default().with_target(Some("1".parse().unwrap()));
        match read_for(&question, &text) {
            Ok(reading) => prop_assert!(reading.content.get(0).is_some()),
            Err(error) => prop_assert!(error.starts_with("p.csv")),
        }
    }
}
