"""Frames and other tables with named columns, and whatever mutopt printed or returned."""

import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mutopt

HOLDERS = {
    "dict": dict,
    "pandas": pd.DataFrame,
    "nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "floats": lambda columns: pd.DataFrame(columns, dtype=float),
    "indexed": lambda columns: pd.DataFrame(columns).set_index(list(columns)[:-1]),
    "series": lambda columns: pd.DataFrame(columns).set_index(list(columns)[:-1]).squeeze(),
    "records": lambda columns: pd.DataFrame(columns).to_records(),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "capitals": lambda columns: pd.DataFrame(columns).rename(columns=str.title),
}
# The default of older pandas may lose the last bit.
EXACT = {"probability": float, "expectation": float}
holders = pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)


@holders
@pytest.mark.parametrize(
    ("columns", "operator"),
    [
        ({"k": [2, 1], "probability": [0.25, 0.75]}, {1: 3, 2: 1}),
        ({"k": [0, 1, 2], "weight": [0.5, 0.375, 0.125]}, [4, 3, 1, 0]),
        ({"level": [2, 1, 0, 3], "k": [1, 2, 3, 0]}, lambda level: 3 - level),
        (
            {"level": [0, 1, 2, 0], "k": [3, 2, 1, 1], "probability": [0.5, 1, 1, 0.5]},
            lambda level: 3 - level if level else {1: 1, 3: 1},
        ),
    ],
)
def test_a_table_as_the_operator(hold, columns, operator):
    assert mutopt.runtime(3, 2, hold(columns)) == mutopt.runtime(3, 2, operator)


@holders
def test_a_table_as_the_problem(hold):
    table = hold({"ones": [4, 3, 2, 1, 0], "fitness": [6, 1, 4, 3, 2]})
    assert mutopt.runtime(4, 2, "sbm", problem=table) == mutopt.runtime(4, 2, "sbm", problem="jump:2")


def test_the_labels_of_a_series_of_fitness_values_may_have_any_name():
    assert mutopt.runtime(3, 1, "rls", problem=pd.Series(range(4), name="f").rename_axis("k")) == 3.5


@pytest.mark.parametrize("read", [lambda file: pd.read_csv(file, converters=EXACT), pl.read_csv])
@pytest.mark.parametrize("call", ["solve", "policy", "policy --control distribution", "policy --control sbm-shift"])
def test_what_the_command_prints_is_read_back(command, read, call):
    frame = read(io.StringIO(command.run(f"{call} --n 8,12 --lambda 1,50 --format csv").stdout))
    assert mutopt.runtime(12, 50, frame) == frame["expectation"].to_numpy()[-1]


@pytest.mark.parametrize("control", ["distribution", "sbm-shift"])
def test_choices_that_cannot_be_weights_are_a_policy(control):
    best = mutopt.policy(12, 50, control=control)
    for choices in best.choices, json.loads(json.dumps(best.choices)):
        assert mutopt.runtime(12, 50, choices) == best.expectation


def test_the_best_member_of_a_family_is_read_back(command):
    frame = pd.read_csv(io.StringIO(command.run("solve --n 8,12 --lambda 4 --family sbm --format csv").stdout))
    assert mutopt.runtime(12, 4, frame) == mutopt.solve(12, 4, family="sbm").expectation


def test_a_problem_column_picks_rows():
    table = {"problem": ["onemax", "Jump_3"], "k": [1, 3], "probability": [1, 1]}
    assert mutopt.runtime(10, 1, table) == mutopt.runtime(10, 1, 1)
    assert mutopt.runtime(10, 1, table, problem="jump:3") == mutopt.runtime(10, 1, 3, problem="jump:3")
    with pytest.raises(ValueError, match="no rows for jump:2"):
        mutopt.runtime(10, 1, table, problem="jump:2")


def test_columns_have_the_names_that_the_command_knows():
    assert mutopt.runtime(3, 1, {"State": [0, 1, 2], "flips": [3, 2, 1], "P(k)": [1, 1, 1]}) == 2.375
    assert mutopt.runtime(3, 1, 1, problem={"number of ones": range(4), "f(x)": range(4)}) == pytest.approx(3.5)


def test_a_datasets_optima_are_read_back(campaign):
    dataset = mutopt.load_dataset(campaign)
    assert mutopt.runtime(5, 8, dataset.optimal) == dataset.solution(5, 8).expectation
    with pytest.warns(RuntimeWarning, match="several runs"):
        mutopt.runtime(5, 8, dataset.distributions)


@pytest.mark.parametrize("weights", [{"0": 0, "1": 1, "2": 1}, {1: True, 2: True}, pd.Series({1: True, 2: True})])
def test_keys_as_text_and_weights_as_truth_values(weights):
    assert mutopt.runtime(4, 2, weights) == mutopt.runtime(4, 2, [0, 1, 1])


@pytest.mark.parametrize("keyword", ["operator", "problem"])
@pytest.mark.parametrize(
    "empty",
    [pd.DataFrame(), pd.DataFrame(columns=[0, 1]), pl.DataFrame(), pd.Series([]), pl.Series([]), np.empty(0), {}],
    ids=repr,
)
def test_nothing_is_refused(keyword, empty):
    with pytest.raises(ValueError, match="no rows|every weight is zero|fitness values, not 0"):
        mutopt.runtime(3, 1, **{"operator": "rls", keyword: empty})


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        ({"k": [], "probability": []}, ValueError, "the table has no rows"),
        ({"k": [1, 2]}, ValueError, "under the header k,probability"),
        ({"level": [0, 1, 2], "rate": [0.1] * 3}, ValueError, "write a column operator"),
        ({"level": [0], "operator": ["rls"], "probability": [1]}, ValueError, "operators cannot be mixed"),
        ({"k": [1], "p": [1], "weight": [2]}, ValueError, "two columns could be probability"),
        ({"k": [1, 1], "probability": [1, 2]}, ValueError, "line 3: k = 1 is already on line 2"),
        ({"k": [1, 2], "probability": [1]}, ValueError, "of one length"),
        ({"k": [1.5], "probability": [1]}, ValueError, "k = `1.5` is not a whole number"),
        ({"k": [1], "probability": pd.array([None], "Float64")}, ValueError, "probability has masked values"),
        ({"n": [4], "k": [1], "probability": [1]}, ValueError, "no rows for n = 3, λ = 1"),
        ({"level": [0, 2], "k": [1, 1]}, ValueError, "level 1 is missing"),
        ({"level": [0, 0], "k": [1, 1]}, ValueError, "level 0 is already on line 2"),
        ({"level": range(5), "k": [1] * 5}, ValueError, "level 4 is more than n = 3"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(columns, error, message):
    with pytest.raises(error, match=message):
        mutopt.runtime(3, 1, columns)
