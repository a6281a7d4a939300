"""What the functions take, and what they say to the rest."""

import itertools
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import mutopt

WEIGHTS = [0, 3, 0, 1, 2, 0]
JUMP = [2, 3, 4, 5, 1, 7]
DTYPES = ["i1", "u8", ">i4", "f2", "f4", "f8", ">f8", "longdouble", "complex128", "object"]


def layouts(values):
    """The same numbers in every type, and in memory that is laid out in every way."""
    doubles = np.array(values, float)
    records = np.zeros(len(values), [("tag", "u1"), ("value", "f8")])
    records["value"] = values
    yield from (np.array(values, dtype) for dtype in DTYPES)
    yield from (values, tuple(values), [Fraction(value) for value in values], [Decimal(value) for value in values])
    yield from (doubles.repeat(3)[::3], doubles[::-1].copy()[::-1], records["value"], pd.Series(values))
    yield np.frombuffer(b"\0" + doubles.tobytes(), offset=1)


@pytest.mark.parametrize("weights", [*layouts(WEIGHTS), WEIGHTS[:5], pd.Series({4: 2, 1: 3, 3: 1})], ids=repr)
def test_weights_of_any_type_and_stride(weights):
    assert mutopt.runtime(5, 2, weights) == mutopt.runtime(5, 2, {1: 3, 3: 1, 4: 2})


@pytest.mark.parametrize("fitness", [*layouts(JUMP), dict(enumerate(JUMP)), pd.Series(JUMP).sort_values()], ids=repr)
def test_fitness_of_any_type_and_stride(fitness):
    assert mutopt.runtime(5, 2, "sbm", problem=fitness) == mutopt.runtime(5, 2, "sbm", problem="jump:2")


def test_truth_values_and_a_stride_of_zero():
    assert mutopt.runtime(2, 1, np.broadcast_to(1.0, 3)) == mutopt.runtime(2, 1, np.ones(3, bool)) < np.inf


@pytest.mark.parametrize("whole", [int, float, np.uint8, np.int64, np.float32, np.array])
def test_whole_numbers_of_any_type(whole):
    found = mutopt.runtime(whole(9), whole(2), lambda _: whole(1), start=whole(3), target=whole(8), threads=whole(1))
    assert found == pytest.approx(mutopt.runtime(9, 2, "rls", start=3, target=8), rel=1e-14)


@pytest.mark.parametrize(
    "strengths", [[4, 1, 2], np.array([1, 2, 4]), {1, 2, 4}, "2^0..2^2", iter((1, 2, 4))], ids=repr
)
def test_strengths_of_any_type(strengths):
    assert set(mutopt.policy(20, 1, problem="leadingones", strengths=strengths).choices.values()) == {1, 2, 4}


@pytest.mark.parametrize("table", [[0.5, 0.25, 0.25], mutopt.policy(3, 1).choices, pd.Series([3, 2, 1])], ids=repr)
def test_n_values_that_may_not_be_weights_from_no_flips_on_get_a_warning(table):
    with pytest.warns(RuntimeWarning, match="weights of k = 0 to 2; for a choice at each level") as caught:
        assert mutopt.runtime(3, 1, table) == mutopt.evaluate(3, 1, table).expectation
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.parametrize("whole", [float, np.uint8, np.float32, np.array, Fraction, Decimal])
def test_the_methods_take_whole_numbers_of_any_type(whole, campaign):
    policy, best, dataset = mutopt.policy(9, 1), mutopt.solve(9, 8), mutopt.load_dataset(campaign)

    def answers(whole):
        rng = np.random.default_rng(1)
        arrays = policy.probabilities(whole(3)), policy.mutate(np.zeros(9), rng, level=whole(0))
        arrays += best.draw(rng, whole(20)), best.draw(rng, (whole(2), whole(3)))
        return policy(whole(3)), dataset.solution(whole(3), whole(8)), [array.tolist() for array in arrays]

    assert answers(whole) == answers(int)


def test_keywords_as_numpy_loads_them(tmp_path):
    keywords = {"problem": "jump:2", "start": "n/2", "control": "sbm", "min_rate": 0.01, "greedy": True}
    np.savez(tmp_path / "saved.npz", operator="sbm", **keywords)
    with np.load(tmp_path / "saved.npz") as saved:
        assert mutopt.policy(6, 2, **{name: saved[name] for name in keywords}) == mutopt.policy(6, 2, **keywords)
        assert mutopt.runtime(6, 2, saved["operator"]) == mutopt.runtime(6, 2, "sbm")


def test_one_and_zero_are_truth_values():
    assert mutopt.policy(6, 2, greedy=np.int64(1)).greedy is True
    assert [mutopt.evaluate(6, 2, "rls", stddev=truth).stddev is None for truth in (0.0, 1)] == [True, False]


@pytest.mark.parametrize("quantile", ["0.5, 0.9", np.array([0.5, 0.9]), pd.Series([0.5, 0.9]), {0.5: 3, 0.9: 9}])
def test_quantiles_of_any_type(quantile):
    assert mutopt.evaluate(4, 1, "rls", start=3, quantile=quantile).quantiles == {0.5: 3, 0.9: 9}


def test_a_tilde_is_the_home_folder(campaign, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    mutopt.simulate(5, 1, "rls", runs=2, ioh=Path("~/runs"))
    assert [path.relative_to(tmp_path).parts[:2] for path in tmp_path.rglob("*.json")] == [("home", "runs")]
    with pytest.raises(ValueError, match="another `seed`"):
        mutopt.simulate(5, 1, "rls", runs=2, ioh="~/runs")
    monkeypatch.setenv("HOME", str(campaign.parent))
    assert mutopt.load_dataset("~/results") == mutopt.load_dataset(campaign)


RLS = "evaluate --n 9 --lambda 1 --operator rls"


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        ("solve(0, 1)", "solve --n 0 --lambda 1"),
        ("solve(-3, 1)", "solve --n -3 --lambda 1"),
        ("solve(10**30, 1)", f"solve --n {10**30} --lambda 1"),
        ("solve(5, 2**40 + 1)", f"solve --n 5 --lambda {2**40 + 1}"),
        ("solve(3000, 1, problem='jump:2')", "solve --n 3000 --lambda 1 --problem jump:2"),
        ("solve(5, 1, problem='jump:0')", "solve --n 5 --lambda 1 --problem jump:0"),
        ("solve(5, 1, problem='jump:6')", "solve --n 5 --lambda 1 --problem jump:6"),
        ("solve(20000, 1, start=0)", "solve --n 20000 --lambda 1 --start 0"),
        ("runtime(9, 1, 'fast')", "evaluate --n 9 --lambda 1 --operator fast"),
        ("runtime(9, 1, 'flip:10')", "evaluate --n 9 --lambda 1 --operator flip:10"),
        ("runtime(9, 1, 'dynamic-flip', problem='plateau:3')", f"{RLS},dynamic-flip --problem plateau:3"),
        ("runtime(9, 1, 'rls', start=10)", f"{RLS} --start 10"),
        ("runtime(9, 1, 'rls', start=0.5)", f"{RLS} --start 0.5"),
        ("runtime(9, 1, 'rls', target='n+1')", f"{RLS} --target n+1"),
        ("runtime(9, 1, 'rls', target=float('inf'))", f"{RLS} --target inf"),
        ("evaluate(9, 1, 'rls', budget=-1)", f"{RLS} --budget -1"),
        ("evaluate(9, 1, 'rls', quantile=1.5)", f"{RLS} --quantile 1.5"),
        ("profile(10001, 1, 'rls')", "profile --n 10001 --lambda 1 --operator rls --by target"),
        ("policy(100001, 1)", "policy --n 100001 --lambda 1"),
        (
            "policy(9, 1, problem='plateau:3', control='distribution')",
            "policy --n 9 --lambda 1 --problem plateau:3 --control distribution",
        ),
        ("policy(9, 1, strengths=[1, 10])", "policy --n 9 --lambda 1 --strengths 1,10"),
        ("policy(9, 1, strengths=[0])", "policy --n 9 --lambda 1 --strengths 0"),
        ("policy(9, 1, control='sbm', min_rate=2)", "policy --n 9 --lambda 1 --control sbm --min-rate 2"),
        ("simulate(9, 1, 'flip:2')", "simulate --n 9 --lambda 1 --operator flip:2"),
        ("simulate(100, 1, 'uniform')", "simulate --n 100 --lambda 1 --operator uniform"),
    ],
)
def test_bad_input_has_the_commands_message(command, call, arguments):
    with pytest.raises(ValueError, match=r"\w+ \w+") as caught:
        eval(call, vars(mutopt))
    assert command.run(arguments, status=2).stderr.endswith(f": {caught.value}\n")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        ("solve('5', 1)", TypeError, "n must be a whole number, not str"),
        ("solve(5.5, 1)", TypeError, "n must be a whole number, not 5.5"),
        ("solve(5, True)", TypeError, "λ must be a whole number, not bool"),
        ("solve(5, np.nan)", TypeError, "λ must be a whole number, not NaN"),
        ("solve(5, 1, family='rls')", ValueError, "choose from sbm, "),
        ("solve(5, 1, threads=0)", ValueError, "threads = 0 is out of range"),
        ("solve(5, 1, start=[1])", TypeError, "start must be a number or a string, not list"),
        ("solve(5, 1, problem=sum)", TypeError, "the problem must be a name or n \\+ 1 fitness values"),
        ("solve(5, 1, problem=range(5))", ValueError, "are for n = 4, not n = 5"),
        ("solve(5, 1, problem=[])", ValueError, "n \\+ 1 fitness values"),
        ("solve(1, 1, problem=[0, np.nan])", ValueError, "fitness = NaN"),
        ("solve(2, 1, problem={0: 1, 2: 3, 3: 4})", ValueError, "no fitness for 1 ones"),
        ("policy(5, 1, control=None)", TypeError, "control must be a string"),
        ("runtime(5, 1, 0.25)", TypeError, 'for a rate, write "sbm:0.25"'),
        ("runtime(5, 1, lambda level: np.array([3]))", ValueError, "at level 0, an array of one value"),
        ("runtime(5, 1, range(10**12))", ValueError, "more than any n needs"),
        ("runtime(5, 1, np.ma.masked_equal([0, 1, 9], 9))", ValueError, "masked values"),
        ("runtime(5, 1, Mock())", TypeError, "at level 0, a policy cannot be"),
        ("runtime(5, 1, lambda _: None)", TypeError, "the operator must be a name, .*, not NoneType"),
        ("runtime(5, 1, '\\ud800')", ValueError, "is not an operator"),
        ("runtime(5, 1, [])", ValueError, "every weight is zero"),
        ("runtime(5, 1, [0, -1])", ValueError, "the weight of k = 1 is -1"),
        ("runtime(5, 1, [0, np.nan])", ValueError, "the weight of k = 1 is NaN"),
        ("runtime(5, 1, [0, None])", TypeError, "must be a real number"),
        ("runtime(5, 1, [0, 1j])", TypeError, "must hold real numbers"),
        ("runtime(5, 1, ['0', '1'])", TypeError, "must hold real numbers"),
        ("runtime(5, 1, np.ones(7))", ValueError, "k = 6 is more than n = 5"),
        ("runtime(5, 1, np.ones((6, 1)))", ValueError, "must have one dimension, not 2"),
        ("runtime(5, 1, {-1: 1})", ValueError, "k = -1 is negative"),
        ("runtime(5, 1, {10**30: 1})", ValueError, "is more than n = 5"),
        ("runtime(5, 1, {1: '1'})", TypeError, "must be a real number"),
        ("runtime(5, 1, lambda level: 9 - level)", ValueError, "at level 0, k = 9 is more than n = 5"),
        ("runtime(5, 1, lambda level: 5 / (level + 1))", TypeError, "at level 1, k must be a whole number, not 2.5"),
        ("runtime(5, 1, lambda level: 'dynamic-flip')", ValueError, "at level 0, dynamic-flip is a whole policy"),
        ("runtime(5, 1, lambda level: abs)", TypeError, "at level 0, a policy cannot be"),
        ("runtime(5, 1, lambda level: 1 // 0)", ZeroDivisionError, "by zero"),
        ("runtime(5, 1, policy(6, 1))", ValueError, "the policy is for n = 6, not n = 5"),
        ("runtime(5, 1, policy(5, 1, start=2))", ValueError, "level 0 is missing"),
        ("gradient(5, 1, policy(5, 1))", ValueError, "needs one distribution"),
        ("gradient(5, 1, 'flip:2')", ValueError, "the runtime is infinite"),
        ("policy(5, 1, control='rate')", ValueError, "choose from strength, distribution, sbm, "),
        ("policy(5, 1, strengths=[])", ValueError, "the list is empty"),
        ("policy(5, 1, strengths=itertools.repeat(1))", ValueError, "more strengths than"),
        ("profile(5, 1, 'rls', by='time')", ValueError, "choose from target, budget"),
        ("simulate(5, 1, 'rls', runs=0)", ValueError, "runs = 0 is out of range"),
        ("simulate(5, 1, 'rls', seed=-1)", ValueError, "seed = -1 is out of range"),
        ("profile(9, 1, 'rls', budget=5)", ValueError, "^`budget` needs `by` budget; .* at `target`"),
        ("policy(9, 1, min_rate=0.1)", ValueError, "^`min_rate` needs `control` sbm, "),
        ("policy(9, 1, control='sbm', min_rate='10/n')", ValueError, "^`min_rate` 10/n is more than 1"),
        ("policy(9, 1, control='sbm', strengths=1)", ValueError, "^`strengths` goes with `control` strength"),
        ("policy(9, 1, greedy='no')", TypeError, "greedy must be True or False, not str"),
        ("policy(5, 1)(2.5)", TypeError, "level must be a whole number, not 2.5"),
        ("solve(5, 1).draw(np.random.default_rng(), -1)", ValueError, "size = -1 is negative"),
        ("evaluate(5, 1, 'rls', quantile=itertools.repeat(1))", ValueError, "more quantiles than"),
        ("simulate(1000, 1, 'rls', runs=1e9)", ValueError, "lower `runs` to"),
        ("simulate(5, 1, 'rls', ioh='')", ValueError, "^`ioh` needs the name of a folder"),
        ("simulate(5, 1, 'rls', ioh=True)", TypeError, "ioh must be a path, not bool"),
        ("load_dataset('a\\0')", ValueError, "path has a null character"),
    ],
)
def test_bad_input_that_only_python_can_give(call, error, message):
    with pytest.raises(error, match=message):
        eval(call, vars(mutopt) | {"np": np, "itertools": itertools, "Mock": Mock})
