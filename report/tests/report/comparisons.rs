//! The tables and plots of `solve` and `evaluate`.

use mutopt_core::{Cell, Question};
use mutopt_report::{Comparison, Entry};

const HOSTILE: &str = "[*$x^2$ \\a{%&#_~|<>`\"--\n\u{202e}";

/// Every combination. Subject number s, from 1, takes s·n generations and has the ratio s.
fn comparison(problems: &[&str], sizes: &[usize], lambdas: &[u64], names: &[&str]) -> Comparison {
    let mut entries = Vec::new();
    for question in 0..problems.len() {
        for (&n, &lambda) in sizes
            .iter()
            .flat_map(|n| lambdas.iter().map(move |l| (n, l)))
        {
            entries.extend((0..names.len()).map(|subject| Entry {
                question,
                cell: Cell::new(n, lambda).unwrap(),
                subject,
                lambda_names: vec![lambda.to_string()],
                runtime: ((subject + 1) * n) as f64,
                ratio: Some((subject + 1) as f64),
            }));
        }
    }
    let question = |name: &&str| Question::new(name.parse().unwrap());
    Comparison {
        has_several_algorithms: false,
        questions: problems.iter().map(question).collect(),
        subjects: names.iter().map(|&name| name.into()).collect(),
        unit: "generations",
        has_ratios: false,
        is_best_lambda: false,
        remark: None,
        entries,
    }
}

/// What each `<text>` of an SVG reads, still escaped.
pub(crate) fn texts(svg: &str) -> Vec<String> {
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
    let text = |element: &str| {
        let pieces = element.split_once("</text>").unwrap().0.split('<');
        String::from_iter(pieces.map(|piece| piece.split_once('>').unwrap().1))
    };
    svg.split("<text").skip(1).map(text).collect()
}

pub(crate) fn assert_reads(svg: &str, labels: &[&str]) {
    let texts = texts(svg);
    for label in labels {
        assert!(texts.contains(&label.to_string()), "{label} in {texts:?}");
    }
}

#[test]
fn a_table_bolds_ties_and_shows_what_is_missing_or_infinite() {
    let mut comparison = comparison(&["jump:2", "jump:3"], &[10, 20], &[8], &["a", "b"]);
    comparison.has_ratios = true;
    for (index, runtime) in [
        (1, 10.0 + 5e-9),
        (3, 20.0 + 3e-8),
        (4, f64::INFINITY),
        (6, 3e7),
        (7, 2e7),
    ] {
        comparison.entries[index].runtime = runtime;
    }
    comparison.entries.remove(5);
    let markdown = "\
Expected generations (ratio to optimum), λ = 8. The best of each row is bold.

| problem |   n |                a |                    b |
| :------ | --: | ---------------: | -------------------: |
| jump:2  |  10 | **10.00** (1.00) |     **10.00** (2.00) |
| jump:2  |  20 | **20.00** (1.00) |         20.00 (2.00) |
| jump:3  |  10 |                ∞ |                    – |
| jump:3  |  20 | 3.000·10⁷ (1.00) | **2.000·10⁷** (2.00) |
";
    assert_eq!(comparison.markdown(), markdown);
    let latex = r"\noindent\begin{tabular}{lrr@{\ }lr@{\ }l}
\toprule
& & \multicolumn{4}{c}{Expected generations} \\
& & \multicolumn{4}{c}{(ratio to optimum)} \\
\cmidrule(lr){3-6}
problem & $n$ & \multicolumn{2}{c}{a} & \multicolumn{2}{c}{b} \\
\midrule
jump:2 & 10 & \textbf{10.00} & (1.00) & \textbf{10.00} & (2.00) \\
 & 20 & \textbf{20.00} & (1.00) & 20.00 & (2.00) \\
\addlinespace
jump:3 & 10 & $\infty$ &  & -- &  \\
 & 20 & $3.000{\cdot}10^{7}$ & (1.00) & {\boldmath$2.000{\cdot}10^{7}$} & (2.00) \\
\bottomrule
\end{tabular}
";
    assert!(
        comparison.latex().ends_with(latex),
        "{}",
        comparison.latex()
    );
}

#[test]
fn with_the_best_lambda_each_entry_says_its_own() {
    let mut comparison = comparison(&["onemax"], &[10], &[1], &["a", "b"]);
    (comparison.is_best_lambda, comparison.unit) = (true, "evaluations");
    comparison.questions[0].start = Some("n-5".parse().unwrap());
    comparison.entries[1].cell = Cell::new(10, 4).unwrap();
    let markdown = comparison.markdown();
    assert!(markdown.starts_with("Expected evaluations from level n−5 (best λ), on onemax."));
    assert!(markdown.ends_with("|\n|  10 | **10.00** (λ = 1) | 20.00 (λ = 4) |\n"));
    assert!(
        comparison
            .latex()
            .contains("{from level $n-5$ (best $\\lambda$)}")
    );
    assert_reads(
        &comparison.plot(),
        &["onemax, n = 10, at the best λ, from level n−5"],
    );
}

#[test]
fn a_large_table_shrinks_before_it_is_cut() {
    let shape = |rows: usize, columns: usize| {
        let sizes = Vec::from_iter(100..100 + rows);
        let latex = comparison(&["onemax"], &sizes, &[1], &vec!["a"; columns]).latex();
        assert_eq!(latex.matches("\\textbf").count(), rows);
        (
            latex.matches("\\toprule").count(),
            latex.contains("\\tabcolsep"),
        )
    };
    assert_eq!([shape(41, 7), shape(42, 7)], [(1, false), (2, false)]);
    assert_eq!([shape(5, 10), shape(5, 14)], [(1, true), (2, false)]);
}

#[test]
fn labels_stay_text() {
    let comparison = comparison(&["onemax"], &[5, 6], &[1], &[HOSTILE, "λé中 http://a"]);
    assert!(comparison.latex().is_ascii());
    for (name, escaped) in [
        ("[*$x^2$", r"{[}{*}\$x\textasciicircum{}2\$"),
        (r"\a{%&#_}", r"\textbackslash{}a\{\%\&\#\_\}"),
        ("~|<", r"\textasciitilde{}\textbar{}\textless{}"),
        (">`\"--", r"\textgreater{}\`{}\texttt{\char34}-{}-"),
        ("λé中\n", r"$\lambda$\'{e}{[}U+4E2D{]}{[}U+FFFD{]}"),
    ] {
        let latex = self::comparison(&["onemax"], &[5], &[1], &[name]).latex();
        assert!(latex.contains(&format!("$n$ & {escaped} \\\\")), "{latex}");
    }
    let markdown = comparison.markdown();
    assert!(markdown.contains(r#"| \[\*\$x\^2\$ \\a\{%\&\#\_\~\|\<\>\`\"--�� |"#));
    assert!(markdown.contains(r"λé中 http:\//a"));
    assert_reads(
        &comparison.plot(),
        &["[*$x^2$ \\a{%&amp;#_~|&lt;&gt;`&quot;--��"],
    );
}

#[test]
fn the_axis_is_what_varies_most() {
    let plot = |problems, sizes, lambdas| comparison(problems, sizes, lambdas, &["a"]).plot();
    let jumps = ["jump:2", "jump:3", "jump:4", "plateau:5", "plateau:6"];
    let by_n = plot(&jumps, &[10, 20, 30], &[1, 2, 3]);
    assert_reads(&by_n, &["Problem size n", "plateau:5, λ = 2"]);
    let by_lambda = plot(&jumps, &[10], &[1, 2, 3]);
    assert_reads(&by_lambda, &["Offspring λ", "jump:3", "n = 10"]);
    let by_k = plot(&jumps, &[10, 20], &[1]);
    assert_reads(
        &by_k,
        &["K", "jump:K, n = 10", "plateau:K, n = 20", "λ = 1"],
    );
}

#[test]
fn a_lambda_that_depends_on_n_has_one_panel() {
    let mut comparison = comparison(&["onemax"], &[2, 4, 8], &[1, 2, 4], &["a"]);
    comparison.entries.retain_mut(|entry| {
        let (half, lambda) = (entry.cell.n() as u64 / 2, entry.cell.lambda());
        entry.lambda_names.retain(|_| lambda == 1);
        (entry.lambda_names).extend((lambda == half).then(|| "n/2".into()));
        !entry.lambda_names.is_empty()
    });
    let svg = comparison.plot();
    assert_reads(&svg, &["λ = 1", "λ = n/2", "Problem size n"]);
    comparison.entries[0].lambda_names.reverse();
    let mut titles = texts(&comparison.plot());
    titles.retain(|text| text.starts_with('λ'));
    assert_eq!(titles, ["λ = 1", "λ = n/2"]);
    let points = |curve: &str| {
        curve
            .split_once("fill")
            .unwrap()
            .0
            .matches(['M', 'L'])
            .count()
    };
    let curves = svg.split("<title>a</title>").skip(1);
    assert_eq!(Vec::from_iter(curves.map(points)), [3, 3]);
}

#[test]
fn where_nothing_varies_the_subjects_stand_side_by_side() {
    let mut comparison = comparison(&["onemax", "jump:2"], &[10], &[1], &["a", "b"]);
    comparison.entries[2].runtime = f64::INFINITY;
    let svg = comparison.plot();
    assert_reads(
        &svg,
        &["onemax", "jump:2", "n = 10, λ = 1", "a", "a (∞)", "∞"],
    );
    assert!(!svg.contains("Problem size"));
}

#[test]
fn too_many_lines_or_panels_are_refused() {
    let check = |count: u64, names: &[&str]| {
        let (sizes, lambdas) = (Vec::from_iter(1..=30), Vec::from_iter(1..=count));
        comparison(&["onemax"], &sizes, &lambdas, names).check_plot()
    };
    assert_eq!(check(24, &["a"; 10]), Ok(()));
    assert!((check(1, &["a"; 11]).unwrap_err()).contains("11 curves is past the limit of 10"));
    assert_eq!(
        check(25, &["a"]).unwrap_err(),
        "a plot of 25 panels is past the limit of 24; shorten --lambda"
    );
}

#[test]
fn extreme_or_absent_runtimes_are_drawn_and_tabled() {
    for runtime in [0.0, 5e-324, f64::MAX, f64::INFINITY] {
        for (has_ratios, count) in [(false, 4), (true, 4), (false, 1), (false, 0)] {
            let mut comparison = comparison(&["onemax"], &[5, 6], &[1], &["a", "b"]);
            comparison.has_ratios = has_ratios;
            comparison.entries.truncate(count);
            for entry in &mut comparison.entries {
                (entry.runtime, entry.ratio) = (runtime, None);
            }
            assert!(!texts(&comparison.plot()).is_empty());
            assert!(!(comparison.latex() + &comparison.markdown()).contains('?'));
        }
    }
}
