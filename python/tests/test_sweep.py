"""`sweep` and `to_frame` give the command's CSV, and every flag has its keyword."""

import inspect
import io
import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

import mutopt

GRID = {"problem": ["jump:2..3", "leadingones"], "n": range(6, 13, 6), "lambda_": [1, "n/2"]}
GRID_FLAGS = "--problem jump:2..3,leadingones --n 6,12 --lambda 1,n/2"
CALLS = [
    (mutopt.solve, {}),
    (mutopt.solve, {"family": "pow"}),
    (mutopt.policy, {"strengths": "1..3"}),
    (mutopt.policy, {"control": "distribution"}),
    (mutopt.policy, {"control": "sbm-shift", "min_rate": "1/n^2", "greedy": True}),
    (mutopt.evaluate, {"operator": "optimal:sbm", "regret": True, "ratio": True, "stddev": True}),
    (mutopt.evaluate, {"operator": "sbm:lambda/n", "budget": 99, "quantile": "0.5,1", "unit": "evaluations"}),
    (mutopt.profile, {"operator": "optimal", "by": "target", "unit": "evaluations"}),
    (mutopt.profile, {"operator": "sbm", "by": "budget", "budget": 5, "start": "n/2"}),
]
pytestmark = pytest.mark.filterwarnings("ignore:.*starts disagreed")


def printed(command, function, keywords, grid):
    flags = (f"--{name.replace('_', '-')} {'' if value is True else value}" for name, value in keywords.items())
    done = command.run(f"{function.__name__} {grid} {' '.join(flags)} --format csv")
    return pl.read_csv(io.StringIO(done.stdout), infer_schema_length=None).to_pandas()


def assert_same(frame, expected):
    pd.testing.assert_frame_equal(frame, expected, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(("function", "keywords"), [*CALLS, (mutopt.solve, {"best_lambda": True})])
def test_a_sweep_is_the_commands_csv(command, function, keywords):
    frame = mutopt.sweep(function, **GRID, **keywords, progress=False)
    assert list(frame)[:4] == ["problem", "algorithm", "n", "lambda"]
    assert (frame["algorithm"] == "plus").all()
    assert frame["n"].dtype == frame["lambda"].dtype == np.int64
    assert_same(frame.drop(columns="algorithm"), printed(command, function, keywords, GRID_FLAGS))


@pytest.mark.parametrize(("function", "keywords"), [*CALLS, (mutopt.simulate, {"operator": "sbm", "runs": 5})])
def test_a_results_frame_is_the_commands_csv(command, function, keywords):
    result = function(8, "sqrt(n)", problem="jump:2", **keywords)
    assert_same(result.to_frame(), printed(command, function, keywords, "--problem jump:2 --n 8 --lambda 3"))


@pytest.mark.parametrize("function", [mutopt.solve, mutopt.policy, mutopt.evaluate, mutopt.profile, mutopt.simulate])
def test_every_flag_is_a_keyword(command, function):
    text = command.run(f"{function.__name__} --help").stdout
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ {6}--([\w-]+)", text, re.MULTILINE)}
    keywords = {name.rstrip("_") for name in inspect.signature(function).parameters} - {"progress"}
    # Files are values of `problem` and `operator`, and the others are keywords of `sweep`.
    elsewhere = {"fitness", "distribution", "policy", "format", "plot", "label"}
    elsewhere |= {"unit"} if function is mutopt.solve else set()
    assert keywords <= flags
    assert flags - keywords <= elsewhere
    assert {"format", "plot", "label"} <= set(inspect.signature(mutopt.sweep).parameters)


def test_operators_of_every_form_keep_their_order_and_have_names(tmp_path):
    def halving(level):
        return 2 if level < 3 else 1

    (path := tmp_path / "w.csv").write_text("k,probability\n1,0.5\n2,0.5\n")
    operators = [halving, "rls,sbm", 1, {1: 1, 2: 1}, np.array([0, 1, 1]), mutopt.read_distribution(path)]
    frame = mutopt.sweep(mutopt.evaluate, n="5,7", lambda_=2, operator=operators, label={"sbm": "standard"})
    names = ["halving", "rls", "standard", "flip:1", "distribution 5", "distribution 6", str(path)]
    assert frame["operator"].tolist() == 2 * names
    singles = [halving, "rls", "sbm", *operators[2:]]
    assert frame["expectation"].tolist() == [mutopt.runtime(n, 2, it) for n in (5, 7) for it in singles]


def test_problems_of_the_users_own():
    trap = [3, 0, 1, 4]
    one = mutopt.sweep(mutopt.evaluate, problem=trap, lambda_=1, operator="sbm")
    assert one["expectation"].tolist() == [mutopt.runtime(3, 1, "sbm", problem=trap)]
    with pytest.warns(UserWarning, match="left out 1 combination"):
        both = mutopt.sweep(mutopt.evaluate, problem=[trap, "onemax"], n=[3, 4], lambda_=1, operator="sbm")
    assert both["problem"].tolist() == ["custom", "onemax", "onemax"]


def test_a_function_is_left_out_where_the_problem_does_not_fit():
    with pytest.warns(UserWarning, match="left out") as caught:
        frame = mutopt.sweep(mutopt.evaluate, problem="jump:6,onemax", n=5, lambda_=1, operator=[lambda _: 1, "rls"])
    assert frame["operator"].tolist() == ["policy", "rls"]
    assert caught[0].filename == __file__


def test_tables_and_custom_problems_get_names_of_their_own():
    tables = [mutopt.read_distribution({"k": [k], "probability": [1]}) for k in (1, 2)]
    problems = [[0, 1, 2, 3], [0, 2, 1, 3]]
    with pytest.warns(UserWarning, match="infinite"):
        frame = mutopt.sweep(mutopt.evaluate, lambda_=1, operator=tables, problem=problems, label={"custom 2": "mine"})
    assert frame["operator"].tolist() == ["the table 1", "the table 2"] * 2
    assert frame["problem"].tolist() == ["custom 1", "custom 1", "mine", "mine"]


@pytest.mark.parametrize("policy", [pd.DataFrame({"level": range(10), "k": 1}), dict.fromkeys(range(10), "rls")])
def test_a_policy_in_a_table_serves_where_levels_tie(policy):
    frame = mutopt.sweep(mutopt.evaluate, n=10, lambda_=1, problem="onemax,plateau:3", operator=[policy, "rls"])
    assert frame["operator"].tolist() == ["policy", "rls"] * 2
    assert frame["expectation"][::2].tolist() == pytest.approx(frame["expectation"][1::2].tolist(), rel=1e-12)


def test_likely_slips_get_a_hint(tmp_path):
    (file := tmp_path / "own.csv").write_text("k,probability\n1,1\n")
    for function, keywords, hint in [
        (mutopt.evaluate, {"operator": [0, 1, 0, 0]}, "give weights by k as an array"),
        (mutopt.evaluate, {"operator": str(file)}, "read_distribution or read_policy"),
        (mutopt.policy, {"policy": "rls", "plot": tmp_path / "a.svg"}, "needs a mutation for each level"),
        (mutopt.solve, {"n": []}, "`n`: the list is empty"),
    ]:
        with pytest.raises(ValueError, match=hint):
            mutopt.sweep(function, **{"n": 3, "lambda_": 1} | keywords)


@pytest.mark.parametrize(
    ("function", "keywords"), [(mutopt.solve, {}), (mutopt.evaluate, {"operator": "optimal,sbm", "start": 6})]
)
def test_a_campaigns_dataset_is_the_sweep(command, tmp_path, function, keywords):
    flags = " ".join(f"--{name} {value}" for name, value in keywords.items())
    command.run(f"run --out study {function.__name__} {GRID_FLAGS} {flags}", cwd=tmp_path)
    dataset = mutopt.load_dataset(tmp_path / "study")
    pd.testing.assert_frame_equal(dataset.to_frame(), mutopt.sweep(function, **GRID, **keywords), check_exact=True)
    assert pickle.loads(pickle.dumps(dataset)) == dataset
    assert repr(dataset).startswith(f"SweepDataset({function.__name__} --problem")


def test_an_infinite_runtime_says_where_runs_stick():
    with pytest.warns(UserWarning, match="runs stick at level 7"):
        mutopt.sweep(mutopt.evaluate, problem="jump:3", n=10, lambda_=1, operator="rls")
    assert [mutopt.evaluate(10, 1, it, problem="jump:3").stuck_level for it in ("rls", "sbm")] == [7, None]


def test_the_best_lambda_of_a_single_call():
    best = mutopt.evaluate(30, range(1, 10), "sbm:lambda/n", problem="jump:4", best_lambda=True)
    assert best == mutopt.evaluate(30, 4, "sbm:4/n", problem="jump:4")
    assert mutopt.policy(9, "3,5", best_lambda=True) == mutopt.policy(9, 3)
    assert mutopt.evaluate(9, [4, 2], lambda _: 1, best_lambda=True).lambda_ == 2


def test_the_table_and_the_figure_are_the_commands(command, tmp_path):
    keywords = {"operator": "sbm,optimal", "ratio": True, "label": {"sbm": "a_b"}, "plot": tmp_path / "ours.svg"}
    table = mutopt.sweep(mutopt.evaluate, **GRID, **keywords, format="latex")
    flags = "--operator sbm,optimal --ratio --label sbm=a_b --plot theirs.svg --format latex"
    assert table == command.run(f"evaluate {GRID_FLAGS} {flags}", cwd=tmp_path).stdout
    assert (tmp_path / "ours.svg").read_text() == (tmp_path / "theirs.svg").read_text()
    mutopt.sweep(mutopt.policy, n=9, lambda_=1, plot=tmp_path / "p.svg", policy=lambda _: 1, label={"policy": "mine"})
    assert "mine" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("function", "keywords", "error", "message"),
    [
        (mutopt.runtime, {}, ValueError, "sweep takes mutopt.solve"),
        (mutopt.evaluate, {"operator": []}, ValueError, "at least one `operator`"),
        (mutopt.solve, {"ratio": True}, TypeError, "ratio"),
        (mutopt.solve, {"n": None}, ValueError, "give `n`"),
        (mutopt.solve, {"n": [1.5]}, TypeError, "n must be a whole number"),
        (mutopt.solve, {"problem": []}, ValueError, "give `problem`"),
        (mutopt.solve, {"problem": "jump:6"}, ValueError, "needs n of at least 6"),
        (mutopt.solve, {"n": "1..1000", "lambda_": "1..20000"}, ValueError, "10 million; shorten `n` or `lambda_`"),
        (mutopt.solve, {"format": "html"}, ValueError, "choose from latex, markdown"),
        (mutopt.policy, {"format": "latex"}, ValueError, "solve and evaluate only"),
        (mutopt.policy, {"policy": 1}, ValueError, "needs `plot`"),
        (mutopt.solve, {"label": {"sbm": "x"}}, ValueError, "NAME is optimal"),
        (mutopt.solve, {"plot": "no/such/folder.svg"}, FileNotFoundError, "no folder"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(function, keywords, error, message):
    with pytest.raises(error, match=message):
        mutopt.sweep(function, **{"n": 5, "lambda_": 1, "progress": False} | keywords)
