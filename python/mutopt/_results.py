"""What the functions give: plain values that compare, print and pickle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import islice
from typing import Any, TypeVar, overload

from . import _mutation, _native
from ._arguments import Whole, whole
from ._lazy import np, npt

_R = TypeVar("_R", bound="_Result")

# A repr shows this many entries of a dict.
_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class _Result:
    n: int
    lambda_: int
    question: str

    def _summary(self) -> Mapping[str, object]:
        """What the repr shows."""
        raise NotImplementedError

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={_brief(value)}" for name, value in self._summary().items() if value is not None)
        return f"{type(self).__name__}(n={self.n}, λ={self.lambda_}, {self.question}: {shown})"

    def __eq__(self, other: object) -> bool:
        # A pickle of version 0.1 does not know its fitness values.
        own, others = getattr(self, "_fitness", None), getattr(other, "_fitness", None)
        return have_same_fields(self, other) and (own is None or others is None or own == others)


@dataclass(frozen=True, eq=False, repr=False)
class _Distribution(_Result):
    expectation: float
    probabilities: npt.NDArray[np.float64]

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

    n, lambda_, question
        What it is optimal for.
    expectation
        Its runtime.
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

    def _summary(self) -> Mapping[str, object]:
        support = {int(k): float(self.probabilities[k]) for k in self.probabilities.nonzero()[0]}
        shown = {"expectation": self.expectation, "probabilities": support, "flat": self.flat or None}
        if self.agreeing_starts < len(self.minima):
            shown["agreeing_starts"] = f"{self.agreeing_starts} of {len(self.minima)}"
        return shown


@dataclass(frozen=True, eq=False, repr=False)
class BestMember(_Distribution):
    """The best operator of a family. It is an operator, and can `draw` and `mutate`.

    n, lambda_, question
        What it is the best for.
    expectation
        Its runtime.
    probabilities
        The probability of each strength from 0 to n.
    parameter
        The rate or the exponent.
    operator
        Its name.
    """

    parameter: float
    operator: str

    def _as_operator(self, n: int) -> str:
        return self.operator

    def _summary(self) -> Mapping[str, object]:
        return {"expectation": self.expectation, "operator": self.operator}


@dataclass(frozen=True, eq=False, repr=False)
class Policy(_Result):
    """A mutation for each level. It is an operator, and calling it with a level gives that level's choice.

    n, lambda_, question, control, greedy
        What it was computed for.
    expectation
        Its runtime.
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
    choices: dict[int, int | str | dict[int, float]]
    rates: dict[int, float]
    remaining: npt.NDArray[np.float64]
    proven: npt.NDArray[np.bool_]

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
        return _native.probabilities((self.n, self.lambda_, "onemax", None, None, 1), self(level))

    def mutate(self, bits: npt.ArrayLike, rng: np.random.Generator, *, level: Whole) -> npt.NDArray[Any]:
        """An offspring of the n `bits`, which are at that level, as `Solution.mutate` gives it.

        >>> policy(3, 1).mutate([0, 0, 0], np.random.default_rng(1), level=0).tolist()
        [1, 1, 1]
        """
        return _mutation.mutate(self.probabilities(level), bits, rng)

    def _as_operator(self, n: int) -> object:
        if n != self.n:
            raise ValueError(f"the policy is for n = {self.n}, not n = {n}")
        return self.__call__

    def _summary(self) -> Mapping[str, object]:
        by_level = {"rates": self.rates} if self.rates else {"choices": self.choices}
        return {"control": self.control, "greedy": self.greedy or None, "expectation": self.expectation, **by_level}


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(_Result):
    """The runtime of an operator, and what was asked of its spread.

    expectation, evaluations
        The expected number of generations, and of fitness evaluations.
    stddev
        The standard deviation of the generations, or None.
    success
        The probability of reaching the target within the budget, or None.
    quantiles
        For each probability, the least budget that succeeds with it.
    """

    expectation: float
    evaluations: float
    stddev: float | None
    success: float | None
    quantiles: dict[float, float]

    def _summary(self) -> Mapping[str, object]:
        spread = {"stddev": self.stddev, "success": self.success, "quantiles": self.quantiles or None}
        return {"expectation": self.expectation, **spread}


@dataclass(frozen=True, eq=False, repr=False)
class TargetProfile(_Result):
    """The fixed-target curve: for each fitness in `target`, the runtime to it in `expectation`."""

    target: npt.NDArray[np.float64]
    expectation: npt.NDArray[np.float64]

    def _summary(self) -> Mapping[str, object]:
        return {"target": self.target, "expectation": self.expectation}


@dataclass(frozen=True, eq=False, repr=False)
class BudgetProfile(_Result):
    """The fixed-budget curve: after each number of `generations`, the `expected_fitness` and the `success`."""

    generations: npt.NDArray[np.float64]
    expected_fitness: npt.NDArray[np.float64]
    success: npt.NDArray[np.float64]

    def _summary(self) -> Mapping[str, object]:
        return {"generations": self.generations, "expected_fitness": self.expected_fitness, "success": self.success}


@dataclass(frozen=True, eq=False, repr=False)
class Sample(_Result):
    """Runs of the real EA, beside its exact runtime.

    runs, mean, standard_error
        How many there were, and their mean number of generations with its standard error, which is NaN for one run.
    expectation
        The exact runtime.
    """

    runs: int
    mean: float
    standard_error: float
    expectation: float

    def _summary(self) -> Mapping[str, object]:
        sample = {"runs": self.runs, "mean": self.mean, "standard_error": self.standard_error}
        return {**sample, "expectation": self.expectation}


def new(kind: type[_R], fitness: list[float] | None, **values: Any) -> _R:
    """The result with these fields. A custom problem's `fitness` is kept beside them, as `_fitness`."""
    result = kind(**values)
    if fitness is not None:
        object.__setattr__(result, "_fitness", fitness)
    return result


def have_same_fields(one: Any, other: object) -> bool:
    """Equality of two dataclasses, where arrays compare whole, and NaN equals NaN."""
    names = (field.name for field in fields(one))
    return type(one) is type(other) and all(_are_same(getattr(one, name), getattr(other, name)) for name in names)


def _are_same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and one.dtype.names:
        return all(_are_same(one[column], other[column]) for column in one.dtype.names)
    is_real = np.asarray(one).dtype.kind == "f"
    return np.array_equal(one, other, equal_nan=is_real)


def _brief(value: object) -> str:
    """Six digits of a float, the first entries of a dict, and the ends of an array."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, dict):
        entries = [f"{key}: {_brief(entry)}" for key, entry in islice(value.items(), _SHOWN)]
        return "{" + ", ".join(entries + ["..."] * (len(value) > _SHOWN)) + "}"
    if isinstance(value, np.ndarray):
        ends = [_brief(float(entry)) for entry in (value if len(value) < 3 else value[[0, -1]])]
        return "[" + (", " if len(value) < 3 else ", ..., ").join(ends) + "]"
    return repr(value)
