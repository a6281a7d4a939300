mod picking;
mod tools;

use proptest::prelude::*;

use super::*;

fn read(text: &str) -> Result<Reading<Distribution>, FileError> {
    DistributionFile::parse(FileName("w.csv".into()), text)?
        .read(&Question::default(), Cell::new(5, 8).unwrap())
}

/// `text` gives these probabilities, and a warning that holds each of `warnings`.
#[track_caller]
fn assert_reads(text: &str, expected: &[(usize, f64)], warnings: &[&str]) {
    let reading = read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    let (support, given) = (reading.content.support(), &reading.warnings);
    assert_eq!(support.len(), expected.len(), "{text:?}: {support:?}");
    for (&(k, p), expected) in support.iter().zip(expected) {
        assert!(
            k == expected.0 && (p - expected.1).abs() < 1e-15,
            "{text:?}: {support:?}"
        );
    }
    assert_eq!(given.len(), warnings.len(), "{text:?}: {given:?}");
    for (given, part) in given.iter().zip(warnings) {
        assert!(
            given.starts_with("w.csv: ") && given.contains(part),
            "{text:?}: {given}"
        );
    }
}

#[test]
fn every_way_of_saving_gives_the_same_distribution() {
    for text in [
        "k,probability\n1,0.877\n3,0.123\n",
        "k\tprobability\n1\t0.877\n3\t0.123",
        "k\tprobability\n1\t0,877\n3\t0,123",
        "sep=;\nk;probability\n1;0,877\n3;1,23E-01",
        "k,probability\n\"1\",\"0,877\"\n\"3\",\"0,123\"",
        "  k   probability\n  1   0.877\n  3   0.123",
        " K , Probability \n 1 , 0.877\u{a0}\n 3 , .123",
        "| k | P(k) |\n|---|--:|\n| 1 | 0.877 |\n| 3 | 0.123 |",
        "```csv\nk,probability\n1,0.877\n3,0.123\n```",
        ",0,1,\n0,1.0,0.877,\n1,3.0,0.123,",
        "probability,k\n0.123,3\n0.877,1",
        ",k,probability\n0,1.0,0.877\n1,3.0,0.123",
        "\"\",\"k\",\"probability\"\n\"1\",1,0.877\n\"2\",3,0.123",
        "\"k\" \"probability\"\n\"a\" 1 0.877\n\"b\" 3 0.123",
        "\"k\",\"probability\"\n\"1\",1,0.877\n\"2\",3,0.123",
        "   k  probability\n0  1  0.877\n1  3  0.123",
        "k,note,probability,p\n1,\"a, \"\"b\"\"\",0.877,9\n3,5\" disk,0.123,9",
        "k,probability,note\n1,0.877,\"two\nlines\"\n3,0.123,",
        "k,probability,,\n1,0.877,,\n,,,\n3,0.123\n\n",
        "Probability of each k\nn = 5, λ = 8\n\nk,probability\n1,0.877\n3,0.123",
        "Probability of each k\n1,0.877\n3,0.123",
        "# k, probability\nprobability,k\n0.877,1 # most\n# 0.5,2\n0.123,3",
        "# probability,k\n8.77e-01 1.000e+00\n1.23e-01 3.000e+00",
        "# the probability of k flips\n1 0.877\n3 0.123",
        "k,probability\n1,87.7%\n3,12.3 %",
        "k;Probability (%)\n1;87,7\n3;12,3",
        "k,probability\n0,0\n1,87.7%\n3,0.123",
        "1 87,7 %\n3 12,3 %",
        "np.int64(1),np.float64(0.877)\nnp.int64(3),tensor(0.123)",
        "k,p\n1e+00,8.77e−01\n3,0.123",
        "k\tp\n1\t0.877\t\n3\t0.123\t",
        "{\"seed\": 1}\nk,p\n1,0.877\n3,0.123",
        r##"[{"a":"#1","k":1,"p":"87.7%"},{"p":0.123,"k":3.0,"a":null}]"##,
        "n = 9, λ = 1: 5 generations expected\nk,p\n1,0.877\n3,0.123",
        "n = 9, λ = 1: 5 generations expected\n k probability\n 1 0.877 ██▏\n 3 0.123",
        "note k p\na 1 0.877\nnote  k  p\nb 3 0.123",
        "    Mine\n1, 0.877\n3, 0.123",
        "1,877/1000\n3,123/1000",
        ";1;0,877\n;3;0,123",
        "k,probability\n1,0.877\nk,probability\n3,0.123",
        "n,lambda,k,probability\n5,4,1,1\n5,8,1,0.877\n5,8,3,0.123\n9,8,9,1",
        "n,lambda,attempt,distance,probability\n5,8,0,1,0.877\n5,8,0,2,0.0\n5,8,0,3,0.123",
    ] {
        let reading = read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(
            reading.content.support(),
            [(1, 0.877), (3, 0.123)],
            "{text:?}"
        );
        assert_eq!(reading.warnings, [""; 0], "{text:?}");
    }
}

#[test]
fn weights_are_normalised_with_a_warning_unless_it_is_rounding() {
    for (text, first, sum) in [
        ("1,3\n2,1", 0.75, Some("4")),
        ("1,0.5\n2,0.4", 5.0 / 9.0, Some("0.9")),
        ("1,0.5000\n2,0.4990", 0.5 / 0.999, Some("0.999")),
        ("1;1,500\n2;0,5", 0.75, Some("2")),
        ("1,0.33\n2,0.33\n3,0.33", 1.0 / 3.0, None),
        ("1,33.3%\n2,33.3%\n3,33.3%", 1.0 / 3.0, None),
    ] {
        let reading = read(text).unwrap();
        assert!(
            (reading.content.probability(1) - first).abs() < 1e-15,
            "{text:?}"
        );
        let warning =
            |sum| format!("w.csv: the weights sum to {sum}, not 1, so they were normalised");
        assert_eq!(
            reading.warnings,
            Vec::from_iter(sum.map(warning)),
            "{text:?}"
        );
    }
}

#[test]
fn the_lowest_of_several_runs_is_used() {
    let reading = read("n,lambda,run,k,probability\n5,8,7,2,1\n5,8,3,1,1").unwrap();
    assert_eq!(reading.content.support(), [(1, 1.0)]);
    assert_eq!(
        reading.warnings,
        ["w.csv holds several runs of a cell; using run 3"]
    );
}

#[test]
fn faults_and_doubts_name_the_line_and_the_cause() {
    for (text, expected) in [
        (
            "k,p\n\n# c\n1,0.5\n6,0.5",
            ", line 5: k = 6 is more than n = 5",
        ),
        (
            "k,p\n1,0.5\n1.0,0.5",
            ", line 3: k = 1 is already on line 2",
        ),
        ("k,p\n1,−0.5", ", line 2: the probability −0.5 is negative"),
        (
            "1,NaN\n2,1",
            ", line 1: the probability `NaN` is not a finite",
        ),
        (
            "k,p\n1,1e999",
            ", line 2: the probability `1e999` is not a finite",
        ),
        (
            "k,p\n1,1/0",
            ", line 2: the probability `1/0` is not a finite",
        ),
        (
            "1,O.5\n2,0.5",
            ", line 1: the probability `O.5` is not a finite",
        ),
        ("l,0.5\n2,0.5", ", line 1: k = `l` is not a whole number"),
        ("k,p\n1.5,1", ", line 2: k = `1.5` is not a whole number"),
        ("k,p\n-1,1", ", line 2: k = `-1` is not a whole number"),
        (
            "k,p\n1,1\nTotal,1",
            ", line 3: k = `Total` is not a whole number",
        ),
        ("k,p\n1,\n2,1", ", line 2: the row has no probability"),
        ("k,p\n1,0\n2,0", ", line 2: every probability is zero"),
        (
            "k,p\n1,0,5\n2,0,5",
            ", line 2: the row has 3 fields where 2",
        ),
        ("k p\n1 1 250", ", line 2: the row has 3 fields where 2"),
        ("k,p,\n1,0,5,", ", line 2: the row has 4 fields where 3"),
        (
            "k\tp\n1\t1,250\n2\t750",
            ", line 2: `1,250` may be a decimal or",
        ),
        (
            "k;p\n1;1.250\n2;0,5",
            ", line 2: `1.250` may be a decimal or",
        ),
        (
            "k,p\n1,50%\n2,50",
            ", line 3: percentages and plain numbers",
        ),
        ("k,p\n1,\"0.5\n2,0.5", ", line 2: a quote is never closed"),
        (
            "k,p,weight\n1,1,1",
            ", line 1: two columns could be probability",
        ),
        (
            "k\tp\n1\t0.7\t70",
            ", line 2: the row has 3 fields where 2 are expected; give every column a name",
        ),
        (
            "k\tp\n1\t1\t0.7\n2\t0.3",
            ", line 3: the row has 2 fields where 3",
        ),
        (
            "\"\",\"a\",\"b\"\n\"1\",1,1",
            ", line 1: cannot tell which columns",
        ),
        (
            "[\n{\"k\":1,\"p\":1},\n{\"k\":6,\"p\":1}\n]",
            ", line 3: k = 6 is more than n = 5",
        ),
        (
            "[\n{\"k\":1,\"p\":1},\n{\"k\":2}\n]",
            ", line 3: this object has other keys",
        ),
        ("[\n{\"k\":1,\"p\":1},\n", ", line 3: JSON must be"),
        (
            "n = 5, λ = 8: 5 generations expected\nk probability\n1 0.5 most",
            ", line 3: this is not a row as mutopt prints it",
        ),
        (
            "level,k,p\n0,1,1\n1,1,1",
            ", line 3: k = 1 is already on line 2; keep one row for each k; the file has levels",
        ),
        (
            "operator,parameter\nsbm,1\nrls,0",
            ", line 3: n = 5, λ = 8 already has an operator on line 2",
        ),
        ("x,y\n1,1", ", line 1: cannot tell which columns"),
        ("0,1,0.5\n1,2,0.5", ", line 1: cannot tell which columns"),
        ("0.5\n0.5", ", line 1: this is a list of numbers with no k"),
        ("1\n2,0.5", ", line 1: the row has no probability"),
        (
            "1,0.5\nk,p\n2,0.5",
            ", line 1: a row of numbers stands above",
        ),
        ("", " has no rows of numbers"),
        ("k,probability\n", " has no rows of numbers"),
        (
            "n,lambda,k,p\n5,4,1,1",
            " has no rows for n = 5, λ = 8; ask for a cell that it holds, such as n = 5, λ = 4,",
        ),
    ] {
        let message = read(text).map_or_else(|error| error.to_string(), |_| "read".to_owned());
        assert!(
            message.starts_with(&format!("w.csv{expected}")),
            "{text:?}: {message}"
        );
    }
}

proptest! {
    #![proptest_config(crate::files::seeded())]

    #[test]
    fn any_text_gives_a_distribution_or_an_error_that_names_the_file(
        text in "(k,p\n|k p\n|0,1\n|,0\n|,0,1\n|x\n|\\[\\{\"k\":|)(k|p|n|λ|0|1|2|0\\.5|1e308|[,,; \t\n\n\"#%/−|│:}])*"
    ) {
        match read(&text) {
            Ok(reading) => {
                let sum: f64 = reading.content.support().iter().map(|&(_, p)| p).sum();
                prop_assert!((sum - 1.0).abs() < 1e-12);
            }
            Err(error) => prop_assert!(error.to_string().starts_with("w.csv")),
        }
    }
}

#[test]
fn a_cell_that_a_spreadsheet_could_not_compute_is_no_comment() {
    for cell in ["#N/A", "#REF!", "\"#DIV/0!\""] {
        let text = format!("k,probability\n1,0.7\n2,0.3\n{cell},0.04");
        let message = read(&text).err().unwrap().to_string();
        assert!(message.contains("line 4: "), "{text:?}: {message}");
    }
}
