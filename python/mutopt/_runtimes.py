"""How a given operator fares."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from os import PathLike
from typing import Literal, TypeAlias, overload

from . import _native
from ._arguments import Amount, Numbers, Problem, Whole
from ._lazy import np, npt
from ._results import BestMember, BudgetProfile, Evaluation, Sample, Solution, TargetProfile, new

Mutation: TypeAlias = str | Whole | Numbers | Solution | BestMember
"""An operator that is the same at every level."""
Operator: TypeAlias = Mutation | Callable[[int], Mutation]


def gradient(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> npt.NDArray[np.float64]:
    """The runtime's exact derivative by the probability of each strength from 0 to n.

    Probability that is added is taken from k = 0, whose own entry is therefore 0. So moving a little from strength
    j to strength k changes the runtime at the rate ``slopes[k] - slopes[j]``.

    >>> slopes = gradient(3, 1, "rls")
    >>> slopes.round(6).tolist()
    [0.0, -3.5, -1.4375, -1.8125]

    `runtime` scales its weights to sum to 1. For an optimiser of free weights, its Jacobian is therefore:

    >>> weights = np.array([0.0, 2.0, 1.0, 1.0])
    >>> slopes = gradient(3, 1, weights)
    >>> jacobian = (slopes - slopes @ weights / weights.sum()) / weights.sum()
    >>> up, down = (runtime(3, 1, weights + [0, 0, step, 0]) for step in (1e-6, -1e-6))
    >>> bool(abs(jacobian[2] - (up - down) / 2e-6) < 1e-8)
    True

    The operator must be one distribution, with a finite runtime. See `mutopt` for the arguments.
    """
    return _native.gradient((n, lambda_, problem, start, target, threads), operator)


def evaluate(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    stddev: bool = False,
    budget: Amount | None = None,
    quantile: float | str | Iterable[float] | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> Evaluation:
    """The runtime with its spread: the standard deviation, the success within a budget, and quantiles.

    One wrong bit among four is found with probability ¼ in each generation:

    >>> evaluate(4, 1, "rls", start=3, stddev=True, budget=2, quantile=[0.5, 0.9])
    Evaluation(n=4, λ=1, onemax, from level 3: expectation=4, stddev=3.4641, success=0.4375, quantiles={0.5: 3, 0.9: 9})

    See `mutopt` for the other arguments.
    """
    setting = (n, lambda_, problem, start, target, threads)
    return new(Evaluation, **_native.evaluate(setting, operator, stddev, budget, quantile))


@overload
def profile(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    by: Literal["target"] = "target",
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> TargetProfile: ...
@overload
def profile(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    by: Literal["budget"],
    budget: Amount | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> BudgetProfile: ...
def profile(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    by: Literal["target", "budget"] = "target",
    budget: Amount | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> TargetProfile | BudgetProfile:
    """The whole fixed-target or fixed-budget curve.

    >>> profile(4, 1, "rls", by="target", problem="leadingones").expectation.round(9).tolist()
    [0.0, 2.0, 4.0, 6.0, 8.0]

    The curve by budget ends at `budget`, or else when 99.9% of the runs have ended.

    >>> profile(4, 1, "rls", by="budget", budget=2, start=3).success.round(9).tolist()
    [0.0, 0.25, 0.4375]

    See `mutopt` for the other arguments.
    """
    setting = (n, lambda_, problem, start, target, threads)
    fields = _native.profile(setting, operator, by, budget)
    return new(TargetProfile, **fields) if "target" in fields else new(BudgetProfile, **fields)


def simulate(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    runs: Whole = 1000,
    seed: Whole = 1,
    ioh: str | PathLike[str] | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> Sample:
    """Runs the real EA on bit strings. The same seed gives the same runs.

    >>> sample = simulate(20, 4, "sbm-shift", runs=2000, seed=7)
    >>> abs(sample.mean - sample.expectation) < 3 * sample.standard_error
    True

    With a folder as `ioh`, it also writes the runs there in IOHanalyzer's format. An operator that has no name gets
    one there like ``distribution 1f0c92ab``, from its probabilities. See `mutopt` for the other arguments.
    """
    setting = (n, lambda_, problem, start, target, threads)
    return new(Sample, **_native.simulate(setting, operator, runs, seed, ioh))
