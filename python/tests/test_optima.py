"""A GA's best parameters and crossover, portfolios, and policies where levels tie."""

import csv
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from test_algorithms import assert_printed

import mutopt


def reference(name):
    with (Path(__file__).parents[2] / "core/tests/data" / name).open() as file:
        return list(csv.DictReader(file))


GA, MOD = {"algorithm": "ollga"}, {"algorithm": "ollga-mod"}
OPTIMA = [
    (mutopt.policy, {"control": "lambda"}, GA),
    (mutopt.policy, {"control": "lambda", "lambda_": 2}, MOD | {"problem": "jump:2"}),
    (mutopt.policy, {"control": "all"}, MOD | {"start": 4}),
    (mutopt.policy, {"portfolio": 2, "lambda_": 4}, {"start": 2}),
    (mutopt.policy, {"portfolio": 2, "lambda_": 1, "strengths": "1,2,4"}, {"problem": "leadingones"}),
    (mutopt.policy, {"lambda_": 2}, {"problem": "plateau:3"}),
    (mutopt.policy, {"lambda_": 8}, {"algorithm": "comma"}),
    (mutopt.solve, {"crossover": "optimal", "lambda_": 3}, GA),
    (mutopt.solve, {"crossover": "optimal", "lambda_": 3}, MOD),
]


@pytest.fixture(scope="module")
def both():
    return mutopt.solve(10, 3, crossover="optimal", **GA)


@pytest.mark.parametrize("row", [row for row in reference("ga-policies.csv") if int(row["n"]) <= 20], ids=str)
def test_the_best_parameters_are_those_of_the_reference(row):
    best = mutopt.policy(int(row["n"]), control=row["control"], algorithm=row["algorithm"])
    assert best.evaluations == pytest.approx(float(row["evaluations"]), rel=1e-9)
    assert (best.lambda_, best.cost_varies) == (best.n, True)


@pytest.mark.parametrize("row", reference("portfolios.csv"), ids=str)
def test_the_best_portfolios_are_those_of_the_reference(row):
    best = mutopt.policy(int(row["n"]), int(row["lambda"]), portfolio=int(row["size"]), problem=row["problem"])
    assert best.expectation == pytest.approx(float(row["expectation"]), rel=1e-12)
    assert best.strengths == [int(k) for k in row["strengths"].split()]
    assert best.proven.all()
    assert repr(best).endswith(f"strengths={best.strengths}, proven=True)")


@pytest.mark.parametrize(("function", "keywords", "question"), OPTIMA)
@pytest.mark.filterwarnings("ignore:.*starts disagreed", "ignore:comma keeps its fitness")
def test_an_optimum_is_the_commands_and_is_a_value(command, function, keywords, question):
    keywords = {"n": 10} | keywords | question
    best = function(**keywords)
    assert_printed(command, best.to_frame(), function, keywords)
    swept = mutopt.sweep(function, **keywords)
    pd.testing.assert_frame_equal(swept.drop(columns=["problem", "algorithm"]), best.to_frame(), check_exact=True)
    assert pickle.loads(pickle.dumps(best)) == best != function(**keywords | {"n": 9})
    assert len(repr(best)) < 400
    assert b"mutopt._" not in pickle.dumps(best)
    ax = best.plot()
    ax.figure.canvas.draw()
    plt.close(ax.figure)


@pytest.mark.parametrize(("function", "keywords", "question"), OPTIMA)
def test_an_optimum_is_an_operator_in_every_form(tmp_path, function, keywords, question):
    best = function(10, **keywords, **question)
    cell, frame = (10, best.lambda_), best.to_frame()
    frame.to_csv(path := tmp_path / "best.csv", index=False)
    forms = [best, frame, mutopt.read_policy(path)]
    forms += [mutopt.read_distribution(path)] if function is mutopt.solve else [lambda level: best(level)]
    for form in forms:
        result = mutopt.evaluate(*cell, form, **question)
        assert (result.expectation, result.evaluations) == (best.expectation, best.evaluations)
        assert result.cost_varies == best.cost_varies
        assert mutopt.runtime(*cell, form, **question) == best.expectation
    swept = mutopt.sweep(mutopt.evaluate, n=10, lambda_=best.lambda_, operator=forms, **question)
    assert swept["evaluations"].tolist() == [best.evaluations] * len(forms)
    assert mutopt.profile(*cell, best, **question).expectation[-1] == pytest.approx(best.expectation)
    sample = mutopt.simulate(*cell, best, runs=500, **question)
    assert abs(sample.mean_evaluations - best.evaluations) < 4 * sample.standard_error_evaluations


@pytest.mark.parametrize(("algorithm", "operator"), [("ollga", "sbm"), ("ollga-mod", "sbm-resample")])
def test_a_policy_has_each_levels_lambda(algorithm, operator):
    best = mutopt.policy(10, 3, control="LAMBDA", algorithm=algorithm)
    assert best.choices == {level: {"level_lambda": best.lambdas[level]} for level in range(10)}
    assert 1 <= min(best.lambdas.values()) <= max(best.lambdas.values()) <= 3
    assert best.rates == pytest.approx({level: size / 10 for level, size in best.lambdas.items()})
    step = mutopt.transition_matrix(10, 1, f"{operator}:{best.rates[9]}", start=9)
    assert step[9, 10] == pytest.approx(best.probabilities(9)[1] / 10)
    assert best.strengths == []
    assert mutopt.runtime(10, 1, best.choices, algorithm=algorithm) == best.expectation
    assert mutopt.evaluate(10, 1, best, algorithm=algorithm).evaluations == best.evaluations


def test_a_policy_has_each_levels_four_parameters():
    best = mutopt.policy(10, control="all", **MOD)
    assert list(best(9)) == ["k", "mutants", "take", "crossovers"]
    assert best.probabilities(9)[best(9)["k"]] == 1
    assert best.lambdas == best.rates == {}
    assert mutopt.evaluate(10, 1, best, regret=True, **MOD).regret == 0
    frame = best.to_frame()[["level", *best(9)]]
    blank = frame.assign(take=frame["take"].where(frame["crossovers"] > 0))
    assert blank["take"].isna().any()
    for table in frame, blank, frame.set_index("level"), frame.to_dict("list"), frame.to_records(index=False):
        assert mutopt.evaluate(10, 1, table, **MOD).evaluations == best.evaluations
    ax = best.plot()
    assert [it.get_text() for it in ax.get_legend().get_texts()] == [f"best {key}, λ ≤ 10" for key in best(9)]
    plt.close(ax.figure)


def test_a_solution_brings_its_crossover_along(both):
    apart = GA | {"crossover_distribution": both.crossover_probabilities}
    assert mutopt.runtime(10, 3, both.probabilities, **apart) == pytest.approx(both.expectation, rel=1e-14)
    assert mutopt.runtime(10, 3, both.probabilities, **GA) > both.expectation
    assert mutopt.runtime(10, 3, both, crossover="optimal", **GA) == both.expectation
    assert mutopt.runtime(10, 3, "optimal", crossover="optimal", **GA) == both.expectation
    for function in mutopt.gradient, mutopt.transition_matrix:
        assert function(10, 3, both, **GA) == pytest.approx(function(10, 3, both.probabilities, **apart))
    result = mutopt.evaluate(10, 3, both, **GA)
    assert result.crossover is None
    assert list(result.crossover_distribution) == np.flatnonzero(both.crossover_probabilities).tolist()
    assert mutopt.read_distribution(both.to_frame()).probabilities(10, 3, **GA).tolist() == both.probabilities.tolist()
    assert mutopt.solve(10, 3, **GA).crossover_probabilities is None


def test_a_calls_crossover_replaces_that_of_a_solution(both):
    expected = mutopt.runtime(10, 3, both.probabilities, crossover="take:1", **GA)
    assert both.expectation < expected < np.inf
    counts = GA | {"crossover_distribution": {1: 1}}
    for form in both, both.to_frame():
        with pytest.warns(RuntimeWarning, match="crossover was not used, since take:1"):
            assert mutopt.runtime(10, 3, form, crossover="take:1", **GA) == expected
        assert mutopt.runtime(10, 3, form, **counts) == expected
        assert mutopt.evaluate(10, [3], form, best_lambda=True, **counts).expectation == expected
        assert mutopt.sweep(mutopt.evaluate, n=10, lambda_=3, operator=form, **counts)["expectation"][0] == expected


@pytest.mark.filterwarnings("ignore:.*starts disagreed")
def test_a_sweep_seeks_a_crossover_where_there_is_one(command):
    keywords = {"n": 8, "lambda_": 2, "algorithm": "plus,ollga", "crossover": "optimal"}
    assert_printed(command, mutopt.sweep(mutopt.solve, **keywords).drop(columns="problem"), mutopt.solve, keywords)


def test_a_table_of_optima_may_count_evaluations(command):
    table = mutopt.sweep(mutopt.solve, n=[5, 6], lambda_=4, unit="evaluations", format="markdown")
    assert table == command.run("solve --n 5,6 --lambda 4 --unit evaluations --format markdown").stdout
    assert table != mutopt.sweep(mutopt.solve, n=[5, 6], lambda_=4, format="markdown")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        ("policy(9)", TypeError, "give `lambda_`"),
        ("sweep(evaluate, n=9)", TypeError, "give `lambda_`"),
        ("sweep(solve, n=9, lambda_=1, unit='evaluations')", ValueError, "needs `plot` or `format`"),
        ("sweep(solve, n=9, lambda_=1, unit='hours', format='latex')", ValueError, "there is no unit"),
        ("policy(9, control='lambda')", ValueError, "is for ollga and ollga-mod"),
        ("policy(9, control='all', algorithm='ollga')", ValueError, "is for ollga-mod on onemax"),
        ("policy(9, 2, algorithm='ollga')", ValueError, "give `control` lambda"),
        ("policy(2001, control='lambda', algorithm='ollga')", ValueError, "2,?000"),
        ("policy(9, control='lambda', algorithm='ollga', best_lambda=True)", ValueError, "`best_lambda` does not go"),
        ("policy(9, 1, portfolio=0)", ValueError, "portfolio = 0 is out of range"),
        ("policy(9, 1, portfolio=[1, 2])", TypeError, "portfolio must be a whole number"),
        ("policy(9, 1, portfolio=2, control='sbm')", ValueError, "`portfolio` goes with `control` strength"),
        ("policy(9, 1, portfolio=2, greedy=True)", ValueError, "`greedy` does not go with `portfolio`"),
        ("solve(9, 2, algorithm='ollga', crossover='optimal', family='sbm')", ValueError, "not with the family"),
        ("runtime(9, 2, algorithm='ollga', crossover='optimal')", ValueError, "optimal"),
        ("gradient(9, 2, 'optimal', algorithm='ollga', crossover='optimal')", ValueError, "needs a given crossover"),
        ("each(both)", ValueError, "at level 0, a crossover is for a whole run"),
        ("each({'level_lambda': 0.5})", ValueError, "at level 0, .*1 to 2\\^40"),
        ("each({'level_lambda': float('nan')})", ValueError, "at level 0, .*1 to 2\\^40"),
        ("each({'level_lambda': 11})", ValueError, "at level 0, "),
        ("each({'level_lambda': 'n'})", TypeError, "level_lambda must be a number"),
        ("each({'k': 1, 'mutants': 2})", ValueError, "only k, mutants, take and crossovers"),
        ("each(four | {'k': 11})", ValueError, "k = 11"),
        ("each(four | {'mutants': 0})", ValueError, "mutants = 0 is out of range"),
        ("each(four | {'take': -1})", ValueError, "take = -1 is out of range"),
        ("runtime(10, 3, lambda _: four)", ValueError, "plus has no crossover"),
    ],
)
def test_refusals(both, call, error, message):
    def each(choice):
        return mutopt.runtime(10, 3, lambda _: choice, **GA)

    four = {"k": 2, "mutants": 2, "take": 1, "crossovers": 2}
    with pytest.raises(error, match=message):
        eval(call, vars(mutopt) | {"both": both, "each": each, "four": four})
