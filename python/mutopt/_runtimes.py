"""How a given operator fares."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from os import PathLike
from typing import Any, Literal, TypeAlias, overload

from . import _native
from ._arguments import Amount, Numbers, Problem, Whole
from ._files import Counts, DistributionFile, PolicyFile
from ._lazy import np, npt
from ._results import BestMember, BudgetProfile, Evaluation, Policy, Sample, Solution, TargetProfile, new

Mutation: TypeAlias = str | Whole | Numbers | Solution | BestMember | DistributionFile
"""An operator that is the same at every level."""
Operator: TypeAlias = Mutation | PolicyFile | Callable[[int], Mutation]


def gradient(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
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
    return _native.gradient(locals())


def transition_matrix(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> npt.NDArray[np.float64]:
    """One generation's moves: entry ``[i, j]`` is the probability that a parent at level i is then at level j.

    >>> transition_matrix(2, 1, "rls").tolist()
    [[0.0, 1.0, 0.0], [0.0, 0.5, 0.5], [0.0, 0.0, 1.0]]

    A level that meets the target is never left. The row of a level at which a policy chooses nothing, being worse than
    a fixed start, is NaN. n is at most 10,000. Of the rules, it takes only ``"lambda-pow:BETA"``, since the others
    remember earlier generations. See `mutopt` for the arguments.
    """
    entries = _native.transition_matrix(locals())
    return entries.reshape(-1, math.isqrt(len(entries)))


def evaluate(
    n: Whole,
    lambda_: Amount | Iterable[Amount],
    operator: Operator | None = None,
    *,
    regret: bool = False,
    ratio: bool = False,
    strengths: Iterable[Whole] | Amount | None = None,
    stddev: bool = False,
    budget: Amount | None = None,
    quantile: float | str | Iterable[float] | None = None,
    unit: Literal["generations", "evaluations"] | None = None,
    best_lambda: bool = False,
    label: str | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> Evaluation:
    """The runtime with its spread: the standard deviation, the success within a budget, and quantiles.

    One wrong bit among four is found with probability ¼ in each generation:

    >>> evaluate(4, 1, "rls", start=3, stddev=True, budget=2, quantile=[0.5, 0.9])
    Evaluation(n=4, λ=1, onemax, from level 3: expectation=4, stddev=3.4641, success=0.4375, quantiles={0.5: 3, 0.9: 9})
    >>> round(evaluate(20, 1, "sbm", problem="jump:3", ratio=True).ratio, 1)
    16.4

    regret, ratio
        Also find the optimum, and the generations lost to it or the runtime divided by it. For a policy, the optimum
        is the best policy of its kind. Where the algorithm's cost of a generation varies, all three count evaluations.
    strengths
        Measure a policy against the best policy on these strengths.
    unit
        What `budget` and the quantiles count.
    best_lambda
        Of the values that `lambda_` lists, take the one with the fewest evaluations.
    label
        What the result calls its operator.

    See `mutopt` for the other arguments.
    """
    return new(Evaluation, **_fields(_native.evaluate, locals()))


@overload
def profile(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    by: Literal["target"] = "target",
    unit: Literal["generations", "evaluations"] | None = None,
    label: str | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> TargetProfile: ...
@overload
def profile(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    by: Literal["budget"],
    budget: Amount | None = None,
    unit: Literal["generations", "evaluations"] | None = None,
    label: str | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> BudgetProfile: ...
def profile(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    by: Literal["target", "budget"] = "target",
    budget: Amount | None = None,
    unit: Literal["generations", "evaluations"] | None = None,
    label: str | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> TargetProfile | BudgetProfile:
    """The whole fixed-target or fixed-budget curve.

    >>> profile(4, 1, "rls", by="target", problem="leadingones").expectation.round(9).tolist()
    [0.0, 2.0, 4.0, 6.0, 8.0]

    The curve by budget ends at `budget`, or else when 99.9% of the runs have ended.

    >>> profile(4, 1, "rls", by="budget", budget=2, start=3).success.round(9).tolist()
    [0.0, 0.25, 0.4375]

    With ``unit="evaluations"``, `budget` counts those, and the result has them too. `label` is what it calls its
    operator. See `mutopt` for the other arguments.
    """
    fields = _fields(_native.profile, locals())
    return new(TargetProfile, **fields) if "target" in fields else new(BudgetProfile, **fields)


def simulate(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    runs: Whole = 1000,
    seed: Whole = 1,
    ioh: str | PathLike[str] | None = None,
    label: str | None = None,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> Sample:
    """Runs the real algorithm on bit strings. The same seed gives the same runs.

    >>> sample = simulate(20, 4, "sbm-shift", runs=2000, seed=7)
    >>> abs(sample.mean - sample.expectation) < 3 * sample.standard_error
    True

    It also runs an algorithm that has no exact model, such as ``"comma"`` on LeadingOnes. `expectation` is then None.

    With a folder as `ioh`, it also writes the runs there in IOHanalyzer's format. An operator that has no name gets
    one there like ``distribution 1f0c92ab``, from its probabilities, unless it has a `label`.

    See `mutopt` for the other arguments.
    """
    return new(Sample, **_fields(_native.simulate, locals()))


def name_of(operator: object) -> str | None:
    """The name that an operator brings along."""
    match operator:
        case str():
            return operator.strip()
        case BestMember():
            return operator.operator
        case Solution() | Policy():
            return f"{operator._name()} for n={operator.n} λ={operator.lambda_}"
        case DistributionFile() | PolicyFile():
            return operator.name
        case int() | float() | np.number():
            return f"flip:{operator:.15g}"
    name = getattr(operator, "__name__", None)
    return name if isinstance(name, str) and name.isidentifier() else None


def _fields(native: Callable[[dict[str, Any]], dict[str, Any]], arguments: dict[str, Any]) -> dict[str, Any]:
    fields = native(arguments)
    return fields | {"operator": arguments["label"] or name_of(arguments["operator"]) or fields["operator"]}
