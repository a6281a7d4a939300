"""Results as values, and drawing and mutating with them."""

import copy
import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

import mutopt

MAKERS = [
    lambda n: mutopt.solve(n, 8),
    lambda n: mutopt.solve(n, 8, family="sbm"),
    lambda n: mutopt.policy(n, 8, start=4),
    lambda n: mutopt.policy(n, 8, control="distribution"),
    lambda n: mutopt.evaluate(n, 8, "rls", quantile=0.5),
    lambda n: mutopt.profile(n, 8, "rls"),
    lambda n: mutopt.profile(n, 8, "rls", by="budget"),
    lambda n: mutopt.simulate(n, 8, "rls", runs=1),
]


@pytest.mark.parametrize("make", MAKERS)
def test_a_result_pickles_compares_and_prints(make):
    result = make(30)
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result != make(31)
    assert repr(result).startswith(f"{type(result).__name__}(n=30, λ=8, onemax")
    assert len(repr(result)) < 400


@pytest.mark.parametrize("make", MAKERS)
def test_a_pickle_names_only_the_public_class(make):
    assert b"mutopt._" not in pickle.dumps(make(5))


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_the_pickles_of_each_release_load_whole(version):
    """Each holds results of every class, beside their fields as plain values. Never regenerate one."""
    stored = pickle.loads((Path(__file__).parent / f"fixtures/results-{version}.pickle").read_bytes())
    classes = {value for value in map(vars(mutopt).get, mutopt.__all__) if isinstance(value, type)}
    later = {mutopt.DistributionFile, mutopt.PolicyFile, mutopt.SweepDataset}
    assert {type(result) for result, _ in stored} == classes - later
    for result, plain in stored:
        values = dataclasses.asdict(result)
        np.testing.assert_equal({name: np.asarray(values[name]).tolist() for name in plain}, plain)
        assert len(result.to_frame()) > 0
        assert pickle.loads(pickle.dumps(result)) == result
    custom, other = stored[0][0], mutopt.evaluate(3, 1, "rls", problem=[0, 1, 2, 4])
    assert custom == mutopt.evaluate(3, 1, "rls", problem=[0, 1, 2, 3])
    assert (custom == other) == (version == "0.1.0")
    best = stored[1][0]
    assert mutopt.runtime(6, 2, best, problem="jump:2", start=1) == pytest.approx(best.expectation, rel=1e-12)


@pytest.mark.parametrize("call", ["solve(3, 2", "policy(3, 2", "evaluate(3, 2, 1", "simulate(3, 2, 1"])
def test_results_of_different_fitness_values_differ(call):
    one, same, other = (
        eval(f"{call}, problem={fitness})", vars(mutopt)) for fitness in ([0, 1, 2, 3], "range(4)", [0, 1, 2, 4])
    )
    assert dataclasses.asdict(one).keys() == dataclasses.asdict(eval(f"{call})", vars(mutopt))).keys()
    assert one.expectation == other.expectation
    assert same == pickle.loads(pickle.dumps(one)) != other


def test_draws_follow_the_probabilities():
    best, count = mutopt.solve(30, 64), 200_000
    frequencies = np.bincount(best.draw(np.random.default_rng(1), count), minlength=31) / count
    errors = np.sqrt(best.probabilities * (1 - best.probabilities) / count)
    assert np.count_nonzero(best.probabilities) > 2
    assert (abs(frequencies - best.probabilities) <= 4 * errors).all()


@pytest.mark.parametrize("dtype", [bool, "u1", ">i8", "f4"])
def test_a_mutation_flips_the_drawn_number_of_bits_in_a_copy(dtype):
    best, parent = mutopt.solve(30, 64), np.array([0, 0, 1, 1] * 15, dtype)[::-2]
    before = parent.copy()
    for seed in range(30):
        offspring = best.mutate(parent, np.random.default_rng(seed))
        assert (offspring != parent).sum() == best.draw(np.random.default_rng(seed))
        assert offspring.dtype == parent.dtype
        assert set(offspring.tolist()) <= {0, 1}
    assert (parent == before).all()


@pytest.mark.parametrize(
    ("bits", "rng", "error", "message"),
    [
        ([0, 1], np.random.default_rng(), ValueError, "a row of n = 3"),
        ([0, 1, -1], np.random.default_rng(), ValueError, "0 or 1"),
        ("010", np.random.default_rng(), TypeError, "must be numbers"),
        ([0, 1, 0], 7, TypeError, "rng must be a generator"),
    ],
)
def test_bad_bits_and_generators_are_refused(bits, rng, error, message):
    with pytest.raises(error, match=message):
        mutopt.solve(3, 1).mutate(bits, rng)


def test_a_policy_says_what_it_is():
    best, greedy = (mutopt.policy(6, 2, control="sbm", greedy=greedy) for greedy in (False, True))
    assert mutopt.policy(6, 2, control=greedy.control, greedy=greedy.greedy) == greedy
    assert best.proven.all()
    assert not greedy.proven.any()
