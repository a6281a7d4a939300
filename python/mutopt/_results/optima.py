"""The results of `solve` and `policy`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, overload

from .. import _mutation, _native, _plots
from .._arguments import Whole, cell, whole
from .._lazy import np, npt
from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class _Distribution(Result):
    expectation: float
    evaluations: float = field(kw_only=True)
    probabilities: npt.NDArray[np.float64]

    def plot(self, ax: Any = None) -> Any:
        """Draws the probability of each strength, if above 10⁻⁶, with matplotlib, and gives the axes."""
        ax, strengths = _plots.axes(ax, "Strength k", "Probability"), np.flatnonzero(self.probabilities > 1e-6)
        self._label(_plots.stems(ax, strengths, self.probabilities[strengths]), self._name(), self.expectation)
        _plots.count_in_wholes(ax.xaxis)
        return ax

    def _name(self) -> str:
        return "optimal"

    @overload
    def draw(self, rng: np.random.Generator, size: None = None) -> int: ...
    @overload
    def draw(self, rng: np.random.Generator, size: Whole | tuple[Whole, ...]) -> npt.NDArray[np.intp]: ...
    def draw(
        self, rng: np.random.Generator, size: Whole | tuple[Whole, ...] | None = None
    ) -> int | npt.NDArray[np.intp]:
        """One random strength, or an array of them.

        >>> solve(100, 1).draw(np.random.default_rng(1), 5).tolist()
        [1, 1, 1, 1, 1]
        """
        return _mutation.draw(self.probabilities, rng, size)

    def mutate(self, bits: npt.ArrayLike, rng: np.random.Generator) -> npt.NDArray[Any]:
        """An offspring: a copy of the n `bits`, of their type, with a drawn number of random positions flipped.

        >>> int(solve(100, 1).mutate(np.zeros(100, dtype=int), np.random.default_rng(1)).sum())
        1
        """
        return _mutation.mutate(self.probabilities, bits, rng)

    def _as_operator(self, n: int) -> npt.NDArray[np.float64] | str:
        return self.probabilities


@dataclass(frozen=True, eq=False, repr=False)
class Solution(_Distribution):
    """An optimal distribution of strengths. It is an operator, and can `draw` and `mutate`.

    n, lambda_, question, algorithm, crossover, crossover_distribution, adapt
        What it is optimal for.
    expectation, evaluations
        Its runtime, in generations and in fitness evaluations.
    probabilities
        The probability of each strength from 0 to n.
    kkt_gap
        Zero when no shift of probability lowers the runtime to first order.
    flat
        Whether other distributions are as good, to double precision.
    minima, agreeing_starts
        The runtime at which each start of Newton's method ended, and how many of those are this one. If not all
        are, a still lower minimum may exist.
    """

    kkt_gap: float
    flat: bool
    minima: npt.NDArray[np.float64]
    agreeing_starts: int

    def _columns(self) -> Mapping[str, object]:
        strengths = self.probabilities.nonzero()[0]
        verdict = {**self._runtimes(), "kkt_gap": self.kkt_gap, "flat": self.flat}
        return {**verdict, "k": strengths, "probability": self.probabilities[strengths]}

    def _summary(self) -> Mapping[str, object]:
        support = {int(k): float(self.probabilities[k]) for k in self.probabilities.nonzero()[0]}
        shown = {**self._runtimes(), "probabilities": support, "flat": self.flat or None}
        if self.agreeing_starts < len(self.minima):
            shown["agreeing_starts"] = f"{self.agreeing_starts} of {len(self.minima)}"
        return shown


@dataclass(frozen=True, eq=False, repr=False)
class BestMember(_Distribution):
    """The best operator of a family. It is an operator, and can `draw` and `mutate`.

    n, lambda_, question, algorithm, crossover, crossover_distribution, adapt
        What it is the best for.
    expectation, evaluations
        Its runtime, in generations and in fitness evaluations.
    probabilities
        The probability of each strength from 0 to n. Under a rule, that is at the largest λ or the first rate.
    parameter
        The rate or the exponent.
    operator
        Its name.
    """

    parameter: float
    operator: str

    def _as_operator(self, n: int) -> str:
        return self.operator

    def _name(self) -> str:
        return (
            f"{self.operator.partition(':')[0]} at {self.parameter:.3g}"
            if np.isfinite(self.parameter) and self.parameter
            else self.operator
        )

    def _columns(self) -> Mapping[str, object]:
        return {**self._runtimes(), "parameter": self.parameter, "operator": self.operator}

    def _summary(self) -> Mapping[str, object]:
        return {**self._runtimes(), "operator": self.operator}


@dataclass(frozen=True, eq=False, repr=False)
class Policy(Result):
    """A mutation for each level. It is an operator, and calling it with a level gives that level's choice.

    n, lambda_, question, algorithm, crossover, crossover_distribution, adapt, control, greedy
        What it was computed for.
    expectation, evaluations
        Its runtime, in generations and in fitness evaluations.
    choices
        For each level at which a run can be: a strength, an operator's name, or a dict from k to its probability.
    rates
        For each of those levels, the rate, if the control is one.
    remaining
        The runtime from each level from 0 to n. It is NaN at levels that are worse than a fixed start.
    proven
        For each level, false if a distribution there or at a better level is only the best that was found, or if the
        policy is greedy.
    """

    control: str
    greedy: bool
    expectation: float
    evaluations: float = field(kw_only=True)
    choices: dict[int, int | str | dict[int, float]]
    rates: dict[int, float]
    remaining: npt.NDArray[np.float64]
    proven: npt.NDArray[np.bool_]

    def _name(self) -> str:
        return f"{'greedy' if self.greedy else 'best'} {self.control.lower()}{' rate' if self._has_rates() else ''}"

    def __call__(self, level: Whole) -> int | str | dict[int, float]:
        choice = self.choices.get(whole(level, "level"))
        if choice is None:
            raise ValueError(f"level {level} is missing: the policy has those from its start to short of its target")
        return choice

    def probabilities(self, level: Whole) -> npt.NDArray[np.float64]:
        """The probability of each strength from 0 to n at one level, whatever the control.

        >>> policy(3, 1).probabilities(0).tolist()
        [0.0, 0.0, 0.0, 1.0]
        """
        return _native.probabilities(cell(self.n, self.lambda_) | {"operator": self(level)})

    def mutate(self, bits: npt.ArrayLike, rng: np.random.Generator, *, level: Whole) -> npt.NDArray[Any]:
        """An offspring of the n `bits`, which are at that level, as `Solution.mutate` gives it.

        >>> policy(3, 1).mutate([0, 0, 0], np.random.default_rng(1), level=0).tolist()
        [1, 1, 1]
        """
        return _mutation.mutate(self.probabilities(level), bits, rng)

    def plot(self, ax: Any = None) -> Any:
        """Draws each level's strength or rate with matplotlib, and gives the axes. Unlikely strengths are small dots."""
        columns = self._columns()
        ax = _plots.axes(ax, "Level", "Rate" if self._has_rates() else "Strength k")
        _plots.count_in_wholes(ax.xaxis)
        if self._has_rates():
            dots = _plots.dots(ax, columns["level"], columns["rate"], 1)
        else:
            dots = _plots.dots(ax, columns["level"], columns["k"], columns["probability"])
            _plots.count_in_wholes(ax.yaxis)
        self._label(dots, self._name(), self.expectation)
        return ax

    def _has_rates(self) -> bool:
        return self.control.lower().startswith("sbm")

    def _columns(self) -> Mapping[str, object]:
        rows: list[tuple[int, object, object]] = []
        for level, choice in self.choices.items():
            if isinstance(choice, str):
                rows.append((level, self.rates.get(level, np.nan), choice))
            else:
                rows.extend((level, *it) for it in (choice if isinstance(choice, dict) else {choice: 1.0}).items())
        levels, first, second = ([row[at] for row in rows] for at in range(3))
        chosen = {"rate": first, "operator": second} if self._has_rates() else {"k": first, "probability": second}
        return {
            **self._runtimes(),
            "level": levels,
            "remaining": self.remaining[np.array(levels, int)],
            **chosen,
        }

    def _as_operator(self, n: int) -> object:
        if n != self.n:
            raise ValueError(f"the policy is for n = {self.n}, not n = {n}")
        return self.__call__

    def _summary(self) -> Mapping[str, object]:
        by_level = {"rates": self.rates} if self.rates else {"choices": self.choices}
        return {"control": self.control, "greedy": self.greedy or None, **self._runtimes(), **by_level}
