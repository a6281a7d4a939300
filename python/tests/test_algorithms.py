"""Algorithms other than the (1+λ) EA, their crossovers, and rules and policies that set λ."""

import csv
import dataclasses
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import mutopt

with (Path(__file__).parents[2] / "core/tests/data/algorithms.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))

ONE_FIFTH = {"algorithm": "ollga", "adapt": "lambda:1.5:4"}
QUESTIONS = [
    {"algorithm": "comma", "problem": "cliff:3"},
    {"algorithm": "metropolis:20", "problem": "twomax", "start": 5},
    {"algorithm": "ollga", "crossover": "take:1"},
    {"algorithm": "ollga-mod", "problem": "hurdle:2"},
    {"adapt": "rate:2:1"},
    ONE_FIFTH,
]
CALLS = [
    (mutopt.evaluate, {"stddev": True, "budget": 20, "quantile": 0.5}),
    (mutopt.profile, {"by": "target", "unit": "evaluations"}),
    (mutopt.profile, {"by": "budget", "budget": 5}),
    (mutopt.simulate, {"runs": 5}),
]


def assert_printed(command, frame, function, keywords):
    """The frame is what the command prints for those keywords, bit for bit."""
    names = {name: name.rstrip("_").replace("_", "-") for name in keywords}
    flags = " ".join(f"--{names[name]} {'' if value is True else value}" for name, value in keywords.items())
    printed = pd.DataFrame(command.columns(f"{function.__name__} {flags}"))
    printed = printed.mask(printed == "").infer_objects()
    pd.testing.assert_frame_equal(frame, printed, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: ",".join(list(row.values())[:8]))
def test_the_values_are_those_of_the_reference(row):
    cell = int(row["n"]), int(row["lambda"]), row["operator"] or None
    question = {name: row[name] or None for name in ("problem", "start", "algorithm", "crossover", "adapt")}
    result = mutopt.evaluate(*cell, stddev=True, **question)
    for name in "expectation", "stddev", "evaluations":
        assert getattr(result, name) == pytest.approx(float(row[name]), rel=1e-10)
    assert mutopt.runtime(*cell, **question) == result.expectation


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
@pytest.mark.parametrize(("function", "keywords"), CALLS)
def test_a_result_is_the_commands_and_is_a_value(command, function, keywords, question):
    result = function(12, 4, **keywords, **question)
    assert_printed(command, result.to_frame(), function, {"n": 12, "lambda": 4} | keywords | question)
    assert pickle.loads(pickle.dumps(result)) == result != function(12, 4, **keywords)
    for name in {"algorithm", "crossover", "adapt"} & question.keys():
        assert getattr(result, name) == question[name]
        assert question[name] in repr(result)


@pytest.mark.parametrize(
    ("algorithm", "operator"), [("plus", "sbm"), ("ollga", "sbm:lambda/n"), ("ollga-mod", "sbm-resample:lambda/n")]
)
def test_the_operator_is_the_algorithms_own_unless_given(algorithm, operator):
    result = mutopt.evaluate(20, 4, algorithm=algorithm)
    assert result.operator == operator
    assert result == mutopt.evaluate(20, 4, operator, algorithm=algorithm)
    assert mutopt.runtime(20, 4, algorithm=algorithm) == result.expectation


def test_evaluations_follow_the_cost_of_a_generation():
    fixed, varying = mutopt.evaluate(20, 4, algorithm="ollga"), mutopt.evaluate(20, 4, **ONE_FIFTH)
    assert (fixed.cost_varies, fixed.unit_of_optimum) == (False, "generations")
    assert (varying.cost_varies, varying.unit_of_optimum) == (True, "evaluations")
    assert fixed.evaluations == 1 + 8 * fixed.expectation
    assert 1 + 2 * varying.expectation < varying.evaluations < 1 + 8 * varying.expectation
    assert ["evaluations=" in repr(it) for it in (fixed, varying)] == [False, True]
    curve = mutopt.profile(20, 4, algorithm="ollga", by="budget", budget=17, unit="evaluations")
    assert curve.evaluations.tolist() == [1, 9, 17]
    sample = mutopt.simulate(20, 4, runs=2000, **ONE_FIFTH)
    assert sample.evaluations == varying.evaluations
    assert abs(sample.mean_evaluations - sample.evaluations) < 4 * sample.standard_error_evaluations
    assert sample != dataclasses.replace(sample, mean_evaluations=0.0)


@pytest.mark.parametrize("algorithm", ["ollga", "ollga-mod"])
def test_the_best_member_has_its_exact_evaluations(command, algorithm):
    keywords = {"n": 9, "lambda_": 2, "family": "sbm", "algorithm": algorithm}
    best = mutopt.solve(**keywords)
    assert best.evaluations == mutopt.evaluate(9, 2, best, algorithm=algorithm).evaluations
    assert_printed(command, best.to_frame(), mutopt.solve, keywords)
    assert pickle.loads(pickle.dumps(best)) == best


def test_an_algorithm_with_no_exact_model_is_still_simulated(command):
    question = {"problem": "leadingones", "algorithm": "comma", "runs": 20}
    sample = mutopt.simulate(8, 16, **question)
    assert sample.expectation is sample.evaluations is None
    assert sample.mean_evaluations == pytest.approx(1 + 16 * sample.mean)
    assert "expectation" not in repr(sample)
    assert pickle.loads(pickle.dumps(sample)) == sample
    assert_printed(command, sample.to_frame(), mutopt.simulate, {"n": 8, "lambda": 16} | question)


def test_runs_for_iohanalyzer_are_the_commands(command, tmp_path):
    def contents(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    mutopt.simulate(12, 4, runs=5, ioh=tmp_path / "ours", **ONE_FIFTH)
    command.run("simulate --n 12 --lambda 4 --runs 5 --algorithm ollga --adapt lambda:1.5:4 --ioh theirs", cwd=tmp_path)
    assert contents(tmp_path / "ours") == contents(tmp_path / "theirs") != {}


@pytest.mark.parametrize(
    "question",
    [{"algorithm": "comma"}, {"algorithm": "ollga"}, {"algorithm": "ollga-mod", "adapt": "lambda-pow:2.5"}],
    ids=str,
)
@pytest.mark.parametrize("problem", ["onemax", "jump:2"])
def test_solving_the_transition_matrix_gives_the_runtime(question, problem):
    matrix = mutopt.transition_matrix(10, 6, problem=problem, **question)
    assert matrix.sum(axis=1) == pytest.approx(np.ones(11), rel=1e-13)
    assert np.tril(matrix, -1).any() == (question["algorithm"] == "comma" or problem != "onemax")
    times = np.linalg.solve(np.eye(10) - matrix[:10, :10], np.ones(10))
    exact = [mutopt.runtime(10, 6, problem=problem, start=level, **question) for level in range(10)]
    assert times == pytest.approx(exact, rel=1e-10)


def test_counts_of_every_form_give_the_commands_bits(command, tmp_path):
    (path := tmp_path / "counts.csv").write_text("k,probability\n1,0.7\n2,0.2\n15,0.1\n")
    frame, weights = pd.read_csv(path), {1: 0.7, 2: 0.2, 15: 0.1}
    array = np.bincount(list(weights), list(weights.values()))
    first = mutopt.evaluate(12, 4, algorithm="ollga", crossover_distribution=weights)
    flags = {"n": 12, "lambda": 4, "algorithm": "ollga", "crossover_distribution": path}
    assert_printed(command, first.to_frame(), mutopt.evaluate, flags)
    assert (first.crossover, first.crossover_distribution) == (None, weights)
    for counts in array, list(array), frame, frame.set_index("k")["probability"], mutopt.read_distribution(path):
        assert mutopt.evaluate(12, 4, algorithm="ollga", crossover_distribution=counts) == first
    assert pickle.loads(pickle.dumps(first)) == first


def test_calls_that_differ_only_in_the_algorithm_share_no_kernel():
    questions = [{}, {"algorithm": "comma"}, {"algorithm": "ollga"}, ONE_FIFTH]
    questions += [{"algorithm": "ollga", "crossover_distribution": {count: 5}} for count in (1, 2)]
    runtimes = [mutopt.runtime(12, 4, "sbm:3/n", **question) for question in questions]
    assert len(set(runtimes)) == len(questions)
    assert runtimes[-1] == mutopt.runtime(12, 4, "sbm:3/n", algorithm="ollga", crossover="take:2")


def test_each_cell_takes_its_own_rows_of_counts():
    counts = {"lambda": [2, 3], "k": [1, 2], "probability": [1, 1]}
    question = {"algorithm": "ollga", "crossover_distribution": counts}
    singles = [mutopt.evaluate(12, size, algorithm="ollga", crossover=f"take:{size - 1}") for size in (2, 3)]
    frame = mutopt.sweep(mutopt.evaluate, n=12, lambda_=[2, 3], **question)
    assert frame["expectation"].tolist() == [it.expectation for it in singles]
    best = mutopt.evaluate(12, [2, 3], best_lambda=True, **question)
    assert best.evaluations == min(it.evaluations for it in singles)
    assert best.crossover_distribution == {best.lambda_ - 1: 1}


@pytest.mark.parametrize("more", [{}, {"k": 2}, {"operator": "sbm-shift:lambda/n"}], ids=str)
@pytest.mark.parametrize("algorithm", ["plus", "ollga"])
def test_a_policy_may_set_lambda(command, tmp_path, algorithm, more):
    frame = pd.DataFrame({"level": range(9), "level_lambda": np.sqrt(9 / np.arange(9, 0, -1)), **more})
    frame.to_csv(path := tmp_path / "sizes.csv", index=False)
    question = {"algorithm": algorithm, "target": 8}
    for function, keywords in (mutopt.evaluate, question), (mutopt.simulate, question | {"runs": 5}):
        result = function(9, 1, mutopt.read_policy(path), **keywords)
        assert result.cost_varies
        assert_printed(command, result.to_frame(), function, {"n": 9, "lambda": 1, "policy": path} | keywords)
        tables = [frame, mutopt.read_policy(frame), *([] if more else [frame.set_index("level")["level_lambda"]])]
        assert all(function(9, 1, table, **keywords) == result for table in tables)


def test_a_column_of_algorithms_picks_the_rows():
    table = pd.DataFrame({"algorithm": ["plus", "comma"], "k": [3, 1], "probability": 1.0})
    frame = mutopt.sweep(mutopt.evaluate, n=9, lambda_=8, target=8, algorithm="plus,comma", operator=table)
    for row, k in zip(frame.itertuples(), table["k"], strict=True):
        question = {"target": 8, "algorithm": row.algorithm}
        assert row.expectation == mutopt.runtime(9, 8, table, **question) == mutopt.runtime(9, 8, k, **question)
        assert mutopt.read_distribution(table).probabilities(9, algorithm=row.algorithm)[k] == 1
    with pytest.raises(ValueError, match="no rows for strict"):
        mutopt.runtime(9, 8, table, algorithm="strict")


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (mutopt.evaluate, {"crossover": "pow:1.5", "stddev": True}),
        (mutopt.evaluate, {"adapt": "lambda:1.5:4", "operator": "sbm,sbm:lambda/n"}),
        (mutopt.evaluate, {"best_lambda": True}),
        (mutopt.profile, {"by": "target", "unit": "evaluations"}),
    ],
)
def test_a_sweep_over_algorithms_is_the_commands_csv(command, function, keywords):
    grid = {"problem": "onemax,cliff:3", "n": "8,10", "lambda_": "2,4"} | keywords
    frame = mutopt.sweep(function, algorithm=["plus,comma", "metropolis:2..3", "ollga-mod", "COMMA"], **grid)
    assert frame["algorithm"].unique().tolist() == ["plus", "comma", "metropolis:2", "metropolis:3", "ollga-mod"]
    assert_printed(command, frame, function, grid | {"algorithm": "plus,comma,metropolis:2..3,ollga-mod"})


def test_a_sweep_labels_algorithms_and_leaves_out_those_with_no_model():
    grid = {"n": 8, "lambda_": 2, "problem": "leadingones", "operator": lambda _: 1}
    with pytest.warns(UserWarning, match="comma has no exact model"):
        frame = mutopt.sweep(mutopt.evaluate, algorithm=["comma", "strict"], label={"strict": "mine"}, **grid)
    assert frame["algorithm"].tolist() == ["mine"]


def test_a_legend_tells_algorithms_and_crossovers_apart():
    ax = mutopt.profile(9, 2, "sbm", algorithm="ollga").plot()
    mutopt.profile(9, 2, "sbm", algorithm="ollga", crossover="take:1").plot(ax)
    assert [it.get_text() for it in ax.get_legend().get_texts()] == [
        "sbm, λ = 2, onemax, with ollga",
        "sbm, λ = 2, onemax, with ollga, crossover take:1",
    ]
    plt.close(ax.figure)


@pytest.mark.parametrize("question", [{"algorithm": "comma"}, {"adapt": "lambda:2:1"}], ids=str)
def test_a_result_of_another_algorithm_gets_a_warning(question):
    best = mutopt.solve(9, 8)
    with pytest.warns(RuntimeWarning, match="computed for n = 9, onemax, but is used on n = 9, onemax, with"):
        assert mutopt.runtime(9, 8, best, **question) == mutopt.runtime(9, 8, best.probabilities, **question)


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_the_pickles_of_earlier_releases_are_of_plus_and_have_evaluations(version):
    stored = pickle.loads((Path(__file__).parent / f"fixtures/results-{version}.pickle").read_bytes())
    results = [result for result, _ in stored if not isinstance(result, mutopt.Dataset)]
    assert {(it.algorithm, it.crossover, it.adapt, it.cost_varies) for it in results} == {("plus", None, None, False)}
    for result in results:
        if not isinstance(result, mutopt.TargetProfile | mutopt.BudgetProfile):
            assert result.evaluations == 1 + result.lambda_ * result.expectation
        if isinstance(result, mutopt.Sample):
            assert result.mean_evaluations == 1 + result.lambda_ * result.mean
            np.testing.assert_equal(result.standard_error_evaluations, result.lambda_ * result.standard_error)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        ("runtime(9, 2, algorithm='coma')", ValueError, "choose from plus, strict"),
        ("runtime(9, 2, algorithm=1)", TypeError, "algorithm must be a string"),
        ("evaluate(9, 2, algorithm='plus,comma')", ValueError, "`sweep` takes several"),
        ("runtime(9, 2, adapt='lambda')", ValueError, "write F:S"),
        ("runtime(9, 2, crossover='take:1')", ValueError, "`crossover` needs an algorithm with a crossover"),
        ("solve(9, 2, crossover_distribution={1: 1})", ValueError, "`crossover_distribution` needs an algorithm"),
        ("sweep(evaluate, n=9, lambda_=2, algorithm='plus,comma', crossover='take:1')", ValueError, "needs an algo"),
        ("sweep(evaluate, n=9, lambda_=2, algorithm=[])", ValueError, "at least one `algorithm`"),
        ("ga(crossover='take:1', crossover_distribution={1: 1})", ValueError, "not both"),
        ("ga(crossover={1: 1})", TypeError, "crossover must be a string"),
        ("ga(crossover_distribution='take:1')", TypeError, "a name goes in `crossover`"),
        ("ga(crossover_distribution={1: -1})", ValueError, "-1"),
        ("ga(crossover_distribution={'level': [0], 'k': [1]})", ValueError, "cannot choose by the level"),
        ("runtime(9, 2, algorithm='comma', problem='leadingones')", ValueError, "no exact model"),
        ("transition_matrix(9, 2, algorithm='comma', problem='leadingones')", ValueError, "no exact model"),
        ("runtime(2001, 2, algorithm='comma')", ValueError, "2,?000"),
        ("runtime(9, 2, 'rls', adapt='rate:2:1')", ValueError, "use the operator sbm"),
        ("runtime(9, 2, lambda level: 1, adapt='lambda:2:1')", ValueError, "a policy does not go with"),
        ("transition_matrix(9, 2, adapt='lambda:2:1')", ValueError, "depend on earlier generations"),
        ("transition_matrix(9, 2, adapt='rate:2:1')", ValueError, "depend on earlier generations"),
        ("evaluate(9, 2, adapt='lambda:2:1', budget=9, unit='evaluations')", ValueError, "use `unit` generations"),
    ],
)
def test_refusals(call, error, message):
    def ga(**keywords):
        return mutopt.runtime(9, 2, algorithm="ollga", **keywords)

    with pytest.raises(error, match=message):
        eval(call, vars(mutopt) | {"ga": ga})
