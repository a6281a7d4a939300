use super::*;
use crate::engine::kernel::Kernel;

fn distribution(name: &str, n: usize) -> Distribution {
    let operator: Operator = name.parse().unwrap();
    operator.distribution(n).unwrap().unwrap()
}

fn assert_close(actual: f64, expected: f64, tolerance: f64, what: &str) {
    assert!(
        (actual - expected).abs() <= tolerance * expected,
        "{what}: {actual:e} against {expected:e}"
    );
}

#[test]
fn small_distributions_match_their_definitions() {
    for (name, weights) in [
        ("rls", [0.0, 1.0, 0.0, 0.0]),
        ("flip:3", [0.0, 0.0, 0.0, 1.0]),
        ("sbm", [8.0, 12.0, 6.0, 1.0]),
        ("SBM:2/n", [1.0, 6.0, 12.0, 8.0]),
        ("sbm:3/n", [0.0, 0.0, 0.0, 1.0]),
        ("sbm:0.5", [1.0, 3.0, 3.0, 1.0]),
        ("sbm-shift:1/4", [0.0, 54.0, 9.0, 1.0]),
        ("sbm-resample", [0.0, 12.0, 6.0, 1.0]),
        ("sbm-resample:1e-100", [0.0, 3.0, 3e-100, 1e-200]),
        ("pow:2", [0.0, 36.0, 9.0, 4.0]),
        ("pow:-1", [0.0, 1.0, 2.0, 3.0]),
        ("pow:-1e300", [0.0, 0.0, 0.0, 1.0]),
        ("fast:1", [51.0, 90.0, 72.0, 84.0]),
        ("fast-half:1.5", [8.0, 12.0, 6.0, 1.0]),
        ("normal:1.5:1e-12", [0.0, 1.0, 1.0, 0.0]),
        ("normal:1e12:1e-12", [0.0, 0.0, 0.0, 1.0]),
        ("normal:-1e12:1e-12", [0.0, 1.0, 0.0, 0.0]),
        ("normal:2:1e12", [0.0, 1.0, 1.0, 1.0]),
        ("uniform", [0.0, 3.0, 3.0, 1.0]),
    ] {
        let (actual, sum) = (distribution(name, 3), weights.iter().sum::<f64>());
        for (k, weight) in weights.into_iter().enumerate() {
            assert_close(actual.probability(k), weight / sum, 1e-15, name);
        }
    }
}

#[test]
fn on_one_bit_every_operator_flips_it() {
    let kernel = Kernel::new(1).unwrap();
    let names =
        "rls sbm sbm-shift sbm-resample pow:2 fast:2 fast-half:2 normal:9:1 uniform dynamic-flip";
    for name in names.split(' ') {
        let runtime = name.parse::<Operator>().unwrap().runtime(&kernel, 3);
        assert_close(runtime.unwrap(), 0.5, 1e-15, name);
    }
}

/// The expected values come from the definitions, in 80-digit arithmetic.
#[test]
fn far_tails_and_large_n_keep_their_digits() {
    type Points = &'static [(usize, f64)];
    #[rustfmt::skip]
    let cases: [(&str, usize, Points); 10] = [
        ("normal:3:1.5", 10, &[(1, 0.11642912387818748), (10, 7.410946114879804e-6)]),
        ("normal:2.25:0.25", 10, &[(2, 0.8399948480379879), (5, 1.128588405955285e-19)]),
        ("normal:20:1", 100, &[(1, 1.0323698634672135e-76), (15, 3.378683562264173e-6)]),
        ("normal:-100:1", 10, &[(2, 1.35505895292621e-44)]),
        ("normal:500:10", 10, &[(1, 4.79072814820251e-20), (10, 0.9925685859389544)]),
        ("normal:5000:300", 10_000, &[(1, 6.749808525852359e-64), (4000, 5.1409540527097105e-6)]),
        ("sbm", 10_000, &[(1, 0.3678978362165516)]),
        ("pow:1.5", 10_000, &[(1, 0.38574653459755465)]),
        ("fast:1.5", 10_000, &[(1, 0.19520161274332115), (5000, 1.091151438762201e-6)]),
        ("fast-half:1.5", 10_000, &[(100, 3.8844669251079976e-4), (5000, 5.582412721872691e-7)]),
    ];
    for (name, n, points) in cases {
        let actual = distribution(name, n);
        for &(k, expected) in points {
            assert_close(actual.probability(k), expected, 1e-13, name);
        }
    }
}

#[test]
fn bad_names_are_told_how_to_be_written() {
    for (names, fix) in [
        ("RLS2 sbm_shift :", "choose from rls, flip:K"),
        ("rls:1 uniform: dynamic-flip:2", "takes no parameter"),
        ("flip flip:-1 flip:1.5", "such as flip:3"),
        (
            "sbm: sbm:1e-999 sbm:1.5 sbm:nan sbm:-1/n sbm:1/0 sbm:0/0 sbm:1/inf sbm:1/m sbm:k sbm:2k/n",
            "0.05, 1/20 or 2/n",
        ),
        ("pow fast:inf fast-half:1:2", "one exponent"),
        (
            "normal:3 normal:3:0 normal:nan:1 normal:1:2:3",
            "normal:MEAN:SD",
        ),
    ] {
        for name in names.split(' ') {
            let message = name.parse::<Operator>().unwrap_err().to_string();
            assert!(message.contains(name) && message.contains(fix), "{message}");
        }
    }
}

#[test]
fn other_spellings_give_the_same_distribution() {
    let distribution = |name: &str| name.parse::<Operator>().unwrap().distribution(10);
    for (names, plain) in [
        ("sbm-shift:0 sbm-resample:0.0 sbm-resample:0/n", "rls"),
        ("sbm:0 sbm:-0.0 sbm:0e+00 sbm:0/20", "flip:0"),
        ("flip:3.0 flip:3e0", "flip:3"),
        ("sbm:50/n^2", "sbm:0.5"),
    ] {
        for name in names.split(' ') {
            assert_eq!(distribution(name), distribution(plain), "{name}");
        }
    }
}

#[test]
fn an_operator_that_needs_more_bits_says_how_many() {
    for name in ["flip:5", "sbm:4.5/n", "sbm:17/n^2"] {
        let error = name
            .parse::<Operator>()
            .unwrap()
            .distribution(4)
            .unwrap_err();
        assert!(
            error.to_string().contains("needs n of at least 5"),
            "{error}"
        );
    }
}

#[test]
fn the_papers_operators_have_their_reference_runtimes() {
    let table = include_str!("../../../tests/data/operators.csv");
    let rows: Vec<&str> = table
        .lines()
        .filter(|row| !row.starts_with('#'))
        .skip(1)
        .collect();
    assert_eq!(rows.len(), 90);
    for row in rows {
        let fields: Vec<&str> = row.split(',').collect();
        let kernel = Kernel::new(fields[0].parse().unwrap()).unwrap();
        let operator: Operator = fields[2].parse().unwrap();
        let runtime = operator.runtime(&kernel, fields[1].parse().unwrap());
        assert_close(runtime.unwrap(), fields[3].parse().unwrap(), 1e-12, row);
    }
}
