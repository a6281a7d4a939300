"""Input that may have been meant otherwise is never read in silence. Any other warning fails a test."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import mutopt

N = 20


def doubted(message, *arguments, **keywords):
    """The runtime, which must come with that one warning, at the caller's line."""
    with pytest.warns(RuntimeWarning, match=message) as caught:
        value = mutopt.runtime(*arguments, **keywords)
    assert [warning.filename for warning in caught] == [__file__]
    return value


@pytest.mark.parametrize("question", [{}, {"target": 15}, {"start": 10}, {"start": 19}, {"problem": "jump:2"}], ids=str)
def test_a_table_by_level(question):
    choices = mutopt.policy(N, 1, **question).choices
    tables = [choices, choices | {N: 0}, choices | {N: 1}, pd.Series(choices)]
    tables += [[choices.get(level, filler) for level in range(N + 1)] for filler in (0, 2)]
    tables += [list(choices.values())] * (len(choices) > 1)
    tables += [mutopt.policy(N, 1, control="sbm", **question).rates]
    tables += [{level: 1 / (level + 1) for level in range(N + 1)}]
    for table in tables:
        doubted("for a choice at each level", N, 1, table, **question)


def test_a_table_by_level_where_no_policy_is_possible():
    doubted("for a choice at each level", N, 1, [1] * 17 + [2] * 4, problem="plateau:3")


@pytest.mark.parametrize("question", [{}, {"start": 1}, {"start": 18}, {"target": 15}], ids=str)
def test_usual_weights_leave_no_doubt(question):
    free = np.random.default_rng(1).random(N + 1)
    for weights in (
        np.ones(N + 1),
        free,
        free / free.sum(),
        dict(enumerate(free / free.sum())),
        [0, 3, 1],
        {1: 3, 2: 1},
        [1, 2, 1],
    ):
        assert 0 < mutopt.runtime(N, 1, weights, **question) < np.inf


COLUMNS = {"k": [1, 2, 4], "probability": [0.7, 0.2, 0.1]}


@pytest.mark.parametrize(
    ("series", "reading"),
    [
        (pd.DataFrame(COLUMNS)["probability"], [0.7, 0.2, 0.1]),
        (pl.DataFrame(COLUMNS)["probability"], [0.7, 0.2, 0.1]),
        (pd.DataFrame(COLUMNS)[1:]["probability"], [0, 0.2, 0.1]),
        (pd.Series([0.7, 0.3]), [0.7, 0.3]),
        (pd.Series([3]), 0),
    ],
)
def test_a_series_whose_labels_may_number_its_rows(series, reading):
    assert doubted("row labels of the series were read as k", N, 1, series) == mutopt.runtime(N, 1, reading)
    doubted("row labels", N, 1, lambda level: series)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_column_of_fitness_values(frame):
    column = frame({"ones": [3, 2, 1, 0], "fitness": [0, 1, 2, 3]})["fitness"]
    assert doubted("row labels of the series were read as ones", 3, 1, "rls", problem=column) == 3.5


def test_counted_strengths_leave_no_doubt():
    assert mutopt.runtime(N, 1, pd.Series([1, 1, 4]).value_counts()) == mutopt.runtime(N, 1, {1: 2, 4: 1})


@pytest.mark.parametrize("find", [mutopt.solve, lambda *cell, **own: mutopt.solve(*cell, family="sbm", **own)])
@pytest.mark.parametrize(
    ("own", "n", "asked"),
    [
        ({"problem": "leadingones"}, 6, {}),
        ({}, 6, {"problem": "leadingones"}),
        ({"problem": "jump:2"}, 6, {"problem": "jump:3"}),
        ({"problem": range(7)}, 6, {"problem": [1, 0, 2, 3, 4, 5, 6]}),
        ({"start": 4}, 6, {}),
        ({"start": 1, "target": 4}, 6, {"start": 1}),
        ({}, 7, {}),
    ],
)
def test_a_distribution_for_another_question(find, own, n, asked):
    best = find(6, 2, **own)
    assert mutopt.runtime(6, 2, best, **own) == best.expectation
    value = doubted("the result was computed for .* `result.probabilities`", n, 2, best, **asked)
    assert value == mutopt.runtime(n, 2, getattr(best, "operator", best.probabilities), **asked)


def test_a_policy_for_another_problem():
    best = mutopt.policy(N, 1, problem="leadingones")
    value = doubted("for n = 20, leadingones, but is used on n = 20, onemax", N, 1, best)
    assert value == mutopt.runtime(N, 1, lambda level: best(level))
    assert mutopt.runtime(N, 1, best, problem="leadingones", start=5) == pytest.approx(best.remaining[5], rel=1e-12)


def test_the_results_that_a_function_gives():
    def from_here(level):
        return mutopt.solve(6, 2, start=level, problem="leadingones")

    assert mutopt.runtime(6, 2, from_here, problem="leadingones") < np.inf
    doubted("the result was computed for n = 6, leadingones", 6, 2, from_here)


HUGE = [10**17 + ones for ones in range(4)]


@pytest.mark.parametrize(
    "fitness",
    [
        HUGE,
        [0.5, *HUGE[1:]],
        [value + 10**30 for value in HUGE],
        [-value for value in HUGE],
        [Fraction(value) for value in HUGE],
        [Decimal(value) for value in HUGE],
        dict(enumerate(HUGE)),
        *(np.array(HUGE, dtype) for dtype in ["i8", "u8", "longdouble"]),
        pd.Series(HUGE, dtype="Int64"),
        pl.Series(HUGE),
        pd.DataFrame({"ones": np.arange(4.0), "fitness": HUGE}),
    ],
    ids=repr,
)
def test_whole_fitness_values_that_round_to_one_double_are_refused(fitness):
    with pytest.raises(ValueError, match="differ.*, but both round to the (same )?double"):
        mutopt.runtime(3, 1, "rls", problem=fitness)


def test_other_fitness_values_that_round_to_one_double():
    fitness = [0, 1, 1 + Fraction(1, 10**20), 2]
    value = doubted("for 1 and 2 ones differ", 3, 1, "rls", problem=fitness)
    assert value == mutopt.runtime(3, 1, "rls", problem=[0, 1, 1, 2])


def test_large_fitness_values_that_stay_apart_or_are_equal():
    value = mutopt.runtime(3, 1, "rls", problem=[3**40, 3**41, 3**41, 3**42])
    assert value == mutopt.runtime(3, 1, "rls", problem=[0, 1, 1, 2])


def test_a_sample_that_iohanalyzer_cannot_load_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="take `csv` out of that name"):
        mutopt.simulate(10, 1, "rls", runs=3, ioh=tmp_path / "csv-runs")
