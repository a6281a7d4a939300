"""The best mutation: one distribution for the whole run, or a choice at each level."""

from __future__ import annotations

from collections.abc import Iterable
from typing import overload

from . import _native
from ._arguments import Amount, Problem, Whole
from ._files import Counts
from ._results import BestMember, Policy, Solution, new


@overload
def solve(
    n: Whole,
    lambda_: Amount | Iterable[Amount],
    *,
    family: None = None,
    best_lambda: bool = False,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> Solution: ...
@overload
def solve(
    n: Whole,
    lambda_: Amount | Iterable[Amount],
    *,
    family: str,
    best_lambda: bool = False,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> BestMember: ...
def solve(
    n: Whole,
    lambda_: Amount | Iterable[Amount],
    *,
    family: str | None = None,
    best_lambda: bool = False,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> Solution | BestMember:
    """The distribution of strengths with the least runtime, by Newton's method.

    >>> solve(3, 8)
    Solution(n=3, λ=8, onemax: expectation=1.20763, probabilities={1: 0.558395, 2: 0.331415, 3: 0.11019})

    If the method does not converge, it warns with a `RuntimeWarning` and gives the best that it found.

    With a `family`, it finds the best rate of ``"sbm"``, ``"sbm-shift"`` or ``"sbm-resample"``, or the best
    exponent of ``"pow"``, ``"fast"`` or ``"fast-half"``.

    >>> round(solve(100, 1, family="sbm").parameter, 4)
    0.0117

    With `best_lambda`, `lambda_` lists several values, and the result is for the one with the fewest evaluations.

    >>> solve(20, range(1, 9), problem="jump:2", start="n-2", best_lambda=True).lambda_
    1

    With ``crossover="optimal"``, it also finds the best distribution of the number of flips that a GA's crossover takes.

    >>> both = solve(20, 4, algorithm="ollga", crossover="optimal")
    >>> both.expectation < solve(20, 4, algorithm="ollga").expectation
    True
    >>> runtime(20, 4, both, algorithm="ollga") == both.expectation
    True

    Where the cost of a generation varies, it minimises evaluations. See `mutopt` for the other arguments.
    """
    fields = _native.solve(locals())
    return new(Solution, **fields) if family is None else new(BestMember, **fields)


def policy(
    n: Whole,
    lambda_: Amount | Iterable[Amount] | None = None,
    *,
    control: str = "strength",
    strengths: Iterable[Whole] | Amount | None = None,
    portfolio: Whole | None = None,
    min_rate: Amount | None = None,
    greedy: bool = False,
    best_lambda: bool = False,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> Policy:
    """The best mutation at each level.

    >>> best = policy(50, 1, problem="leadingones", strengths=[1, 2, 4])
    >>> best(0), best(20), best(49)
    (4, 2, 1)
    >>> runtime(50, 1, best, problem="leadingones") == best.expectation
    True
    >>> policy(50, 1, problem="leadingones", portfolio=3).strengths
    [1, 2, 6]
    >>> round(policy(12, control="lambda", algorithm="ollga").evaluations, 2)
    75.17

    lambda_
        If the control is ``"lambda"`` or ``"all"``, this is the most offspring that a phase may have, and n by default.
    control
        What to choose: a ``"strength"``, a ``"distribution"``, or the rate of ``"sbm"``, ``"sbm-shift"`` or
        ``"sbm-resample"``. For a GA, it is the real ``"lambda"``; or for ollga-mod on OneMax, ``"all"`` of k, mutants,
        take and crossovers.
    strengths
        Choose among these strengths only.
    portfolio
        Use at most this many different strengths, and find the best such set. If the search is cut short, it warns
        with a `RuntimeWarning`.
    min_rate
        Choose no rate below this, such as ``0.01`` or ``"1/n^2"``.
    greedy
        Maximise each generation's expected gain in fitness, instead of minimising the runtime.
    best_lambda
        Of the values that `lambda_` lists, take the one with the fewest evaluations.

    Where the cost of a generation varies, it minimises evaluations. See `mutopt` for the other arguments.
    """
    lambda_ = lambda_or_default(lambda_, control)
    return new(Policy, control=control, **_native.policy(locals()))


def lambda_or_default(lambda_: Amount | Iterable[Amount] | None, control: object) -> Amount | Iterable[Amount]:
    """λ may be left out where a policy chooses it."""
    if lambda_ is not None:
        return lambda_
    if str(control).lower() not in ("lambda", "all"):
        raise TypeError('give `lambda_`: only a policy with the control "lambda" or "all" may leave it out')
    return "n"
