//! What pandas, NumPy and R write and print by default.

use super::{assert_reads, read};

const LABELS: &str = "the row labels were read as k";
const HEADER: &str = "was read as the header that pandas writes";
const ROW: &str = "was read as the row of k = 0";
const NORMALISED: &str = "so they were normalised";

fn written(section: &str) -> Vec<(String, String)> {
    let files = [include_str!("written.toml"), include_str!("printed.toml")];
    crate::files::samples(files, section)
}

#[test]
fn tables_and_series_are_read_with_a_warning_of_any_guess() {
    for (section, warnings) in [
        ("read", &[][..]),
        ("counts", &[NORMALISED]),
        ("counted", &["was read as k; name it so"]),
        ("row_names", &["the first was read as a row name"]),
        ("zero_one_is_header", &[HEADER]),
        ("labels_from_0", &[&format!("{LABELS}, from k = 0;")]),
        ("labels_from_1", &[&format!("{LABELS}, from k = 1;")]),
    ] {
        for (_, text) in written(section) {
            assert_reads(&text, &[(1, 0.7), (2, 0.1), (4, 0.2)], warnings);
        }
    }
}

#[test]
fn vectors_and_tables_on_their_side_are_refused_with_the_cause() {
    for (section, cause) in [
        ("no_k", "a list of numbers with no k"),
        ("unknown_columns", "cannot tell which columns"),
        ("empty", "has no rows of numbers"),
        ("shortened", "rows were left out here"),
        ("other_json", "an array with an object"),
        ("probability_as_k", "looks like a probability"),
    ] {
        for (call, text) in written(section) {
            let message = read(&text).map_or_else(|error| error.to_string(), |_| "read".into());
            assert!(message.contains(cause), "{call}: {message}");
        }
    }
}

#[test]
fn a_stacked_table_is_read_only_if_it_has_one_row_for_each_k() {
    assert_reads(",,0\n0,1,0.5\n0,2,0.5", &[(1, 0.5), (2, 0.5)], &[LABELS]);
    let error = read(",,0\n0,1,0.5\n0,2,0.5\n1,1,1.0").err().unwrap();
    assert_eq!(
        error.to_string(),
        "w.csv, line 1: the first two columns have no names, so either may be k; \
         write only the columns k,probability, under that header"
    );
}

#[test]
fn zero_and_one_are_a_row_unless_the_rest_shows_a_header() {
    let halves = [(0, 0.5), (1, 0.5)];
    assert_reads("0,1", &[(0, 1.0)], &[ROW]);
    assert_reads("0,1\n1,0.0", &[(0, 1.0)], &[ROW]);
    assert_reads("0,1\n1,1", &halves, &[ROW, NORMALISED]);
    assert_reads("0,1\n1,3", &[(0, 0.25), (1, 0.75)], &[ROW, NORMALISED]);
    assert_reads("0 1\n1 0.25", &[(0, 0.8), (1, 0.2)], &[ROW, NORMALISED]);
    assert_reads("0 1\n1 1.0", &halves, &[ROW, NORMALISED]);
    assert_reads("# mine\n0,1\n1,1.0", &halves, &[ROW, NORMALISED]);

    assert_reads("0,1,\n1,1,", &halves, &[ROW, NORMALISED]);
    assert_reads("0;1;\n1;1,0;", &[(1, 1.0)], &[HEADER]);
    assert_reads("Weights\n0,1\n1.0,1.0", &[(1, 1.0)], &[HEADER]);
    assert_reads("0,1\n1,1.0", &[(1, 1.0)], &[HEADER]);
    assert_reads("0,1\n1.0,3.0", &[(1, 1.0)], &[HEADER, NORMALISED]);
    assert_reads("0,1\n0,1\n1,1", &halves, &[HEADER, NORMALISED]);
}

#[test]
fn rows_that_only_resemble_a_default_header_stay_rows() {
    let halves = [(0, 0.5), (1, 0.5)];
    for text in [
        "k,probability\n0,1\n1,1",
        "# k probability\n0 1\n1 1",
        "0,1.0\n1,1.0",
        "1,1\n0,1",
        ",0,1\n,1,1",
        ",0,1\n0,0,1\n1,1,1",
    ] {
        assert_reads(text, &halves, &[NORMALISED]);
    }
    assert_reads("0,0\n1,1", &[(1, 1.0)], &[]);
    assert_reads("| 0 | 1 |\n| 1 | 1 |", &halves, &[ROW, NORMALISED]);
    assert_reads("Probability\n1,1", &[(1, 1.0)], &[LABELS]);
    assert_reads("Probability\n\"1\",\"1\"", &[(1, 1.0)], &[LABELS]);
}

#[test]
fn a_lone_row_with_no_header_may_be_a_vector() {
    let warning = "the only line of numbers was read as the row of k = 3";
    assert_reads("3 1\n", &[(3, 1.0)], &[warning]);
    assert_reads("3,1\n", &[(3, 1.0)], &[warning]);
    assert_reads("k p\n3 1\n", &[(3, 1.0)], &[]);
}

#[test]
fn a_table_on_its_side_is_refused_even_with_two_whole_numbers_to_a_row() {
    for text in [
        "\"\",\"V1\",\"V2\"\n\"k\",1,4\n\"p\",7,3",
        ",0,1\nk,1,4\np,7,3",
    ] {
        assert!(read(text).is_err(), "{text}");
    }
}
