"""An EA on IOHexperimenter's own functions takes as long as mutopt says."""

import ioh
import numpy as np
import pytest

import mutopt

N, LAMBDA, RUNS = 12, 4, 1500


def generations(function, best, rng):
    function.reset()
    parent = rng.integers(2, size=N)
    fitness, count = function(parent), 0
    while not function.state.optimum_found:
        offspring = [best.mutate(parent, rng) for _ in range(LAMBDA)]
        values = [function(child) for child in offspring]
        if max(values) >= fitness:
            parent, fitness = offspring[np.argmax(values)], max(values)
        count += 1
    return count


@pytest.mark.parametrize(
    ("name", "problem"),
    [("OneMax", "onemax"), ("LeadingOnes", "leadingones"), ("OneMaxRuggedness2", "ruggedness:2")],
)
def test_the_optimal_distribution_has_its_exact_mean(name, problem):
    function = ioh.get_problem(name, instance=1, dimension=N, problem_class=ioh.ProblemClass.PBO)
    best, rng = mutopt.solve(N, LAMBDA, problem=problem), np.random.default_rng(1)
    mean = np.mean([generations(function, best, rng) for _ in range(RUNS)])
    standard_error = mutopt.evaluate(N, LAMBDA, best, problem=problem, stddev=True).stddev / np.sqrt(RUNS)
    assert abs(mean - best.expectation) < 3 * standard_error < 0.08 * best.expectation


@pytest.mark.parametrize("n", [11, 12, 15])
@pytest.mark.parametrize("kind", [1, 2, 3])
def test_the_rugged_functions_are_iohs(n, kind):
    function = ioh.get_problem(f"OneMaxRuggedness{kind}", instance=1, dimension=n, problem_class=ioh.ProblemClass.PBO)
    fitness = [function([1] * ones + [0] * (n - ones)) for ones in range(n + 1)]
    theirs, ours = (mutopt.profile(n, 2, "sbm", problem=problem) for problem in (fitness, f"ruggedness:{kind}"))
    assert (theirs.target.tolist(), theirs.expectation.tolist()) == (ours.target.tolist(), ours.expectation.tolist())
