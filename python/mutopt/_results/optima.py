"""The results of `solve` and `policy`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, overload

from .. import _mutation, _native, _plots
from .._arguments import Whole, cell, whole
from .._files import DistributionFile
from .._lazy import np, npt
from .base import Result

_Choice: TypeAlias = int | str | dict[int, float] | dict[str, float]

# For each control that sets λ: what it is called, and the keys of a choice.
_PARAMETERS = {"lambda": ("λ", ["level_lambda"]), "all": ("parameters", ["k", "mutants", "take", "crossovers"])}


@dataclass(frozen=True, eq=False, repr=False)
class _Distribution(Result):
    expectation: float
    evaluations: float = field(kw_only=True)
    probabilities: npt.NDArray[np.float64]

    def plot(self, ax: Any = None) -> Any:
        """Draws the probability of each strength, if above 10⁻⁶, with matplotlib, and gives the axes."""
        ax = _plots.axes(ax, "Strength k", "Probability")
        phases = self._phases()
        for phase, probabilities in phases.items():
            shown = np.flatnonzero(probabilities > 1e-6)
            name = f"{self._name()} {phase}" if len(phases) > 1 else self._name()
            stems = _plots.stems(ax, shown, probabilities[shown], "o" if phase == "mutation" else "x")
            self._label(stems, name, self.expectation)
        _plots.count_in_wholes(ax.xaxis)
        return ax

    def _phases(self) -> dict[str, npt.NDArray[np.float64]]:
        """Each distribution, by its name in the column phase."""
        return {"mutation": self.probabilities}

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

    def _as_operator(self, n: int) -> npt.NDArray[np.float64] | str | DistributionFile:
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
    crossover_probabilities
        If the crossover is ``"optimal"``, the probability of each number of flips that it takes, or else None. As an
        operator, the result brings that crossover along, unless the call names another.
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
    crossover_probabilities: npt.NDArray[np.float64] | None = field(default=None, kw_only=True)

    def _phases(self) -> dict[str, npt.NDArray[np.float64]]:
        counts = self.crossover_probabilities
        return super()._phases() | ({} if counts is None else {"crossover": counts})

    def _entries(self) -> list[tuple[int, float, str]]:
        return [(*entry, phase) for phase, it in self._phases().items() for entry in _support(it).items()]

    def _as_operator(self, n: int) -> npt.NDArray[np.float64] | DistributionFile:
        if self.crossover_probabilities is None:
            return self.probabilities
        rows = "".join(f"{k},{probability!r},{phase}\n" for k, probability, phase in self._entries())
        return DistributionFile("the result", f"k,probability,phase\n{rows}")

    def _columns(self) -> Mapping[str, object]:
        k, probability, phase = zip(*self._entries(), strict=True)
        verdict = {**self._runtimes(), "kkt_gap": self.kkt_gap, "flat": self.flat}
        last = {} if self.crossover_probabilities is None else {"phase": phase}
        return {**verdict, "k": k, "probability": probability, **last}

    def _summary(self) -> Mapping[str, object]:
        shown = {**self._runtimes(), "probabilities": _support(self.probabilities)}
        if self.crossover_probabilities is not None:
            shown["crossover_probabilities"] = _support(self.crossover_probabilities)
        shown["flat"] = self.flat or None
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

    n, lambda_, question, algorithm, crossover, crossover_distribution, adapt, control, greedy, portfolio
        What it was computed for.
    expectation, evaluations
        Its runtime, in generations and in fitness evaluations.
    choices
        For each level at which a run can be: a strength, an operator's name, or a dict from k to its probability.
        Under the control ``"lambda"`` it is a dict with the key level_lambda, and under ``"all"`` one with the keys k,
        mutants, take and crossovers.
    rates
        For each of those levels, the rate, if the control is one or ``"lambda"``.
    remaining
        The runtime from each level from 0 to n, in evaluations if `cost_varies`. It is NaN at levels that are worse
        than a fixed start.
    proven
        For each level, false if the choice there or at a better level is only the best that was found, or if the
        policy is greedy. A real λ is found by such a search. A portfolio is the best one if all are true.
    """

    control: str
    greedy: bool
    expectation: float
    evaluations: float = field(kw_only=True)
    choices: dict[int, _Choice]
    rates: dict[int, float]
    remaining: npt.NDArray[np.float64]
    proven: npt.NDArray[np.bool_]
    portfolio: int | None = field(default=None, kw_only=True)

    @property
    def lambdas(self) -> dict[int, float]:
        """Each level's λ, if that is the control."""
        return self._parameter("level_lambda")

    @property
    def strengths(self) -> list[int]:
        """The different strengths that it chooses, such as those of a portfolio. A choice of rates or of λ has none."""
        return sorted(set(self._choice_columns().get("k", ())))

    def _parameter(self, key: str) -> dict[int, Any]:
        choices: dict[int, Any] = self.choices
        return {level: it[key] for level, it in choices.items() if isinstance(it, dict) and key in it}

    def _name(self) -> str:
        control = self.control.lower()
        what = _PARAMETERS[control][0] if control in _PARAMETERS else control + " rate" * self._has_rates()
        among = f" of a portfolio of {self.portfolio}" if self.portfolio else ""
        return f"{'greedy' if self.greedy else 'best'} {what}{among}"

    def __call__(self, level: Whole) -> _Choice:
        choice = self.choices.get(whole(level, "level"))
        if choice is None:
            raise ValueError(f"level {level} is missing: the policy has those from its start to short of its target")
        return choice

    def probabilities(self, level: Whole) -> npt.NDArray[np.float64]:
        """The probability of each strength from 0 to n at one level, whatever the control.

        >>> policy(3, 1).probabilities(0).tolist()
        [0.0, 0.0, 0.0, 1.0]
        """
        choice: Any = self(level)
        match self.control.lower():
            case "all":
                choice = choice["k"]
            case "lambda":
                choice = f"{'sbm' if self.algorithm == 'ollga' else 'sbm-resample'}:{choice['level_lambda']!r}/n"
        return _native.probabilities(cell(self.n, self.lambda_) | {"operator": choice})

    def mutate(self, bits: npt.ArrayLike, rng: np.random.Generator, *, level: Whole) -> npt.NDArray[Any]:
        """An offspring of the n `bits`, which are at that level, as `Solution.mutate` gives it.

        >>> policy(3, 1).mutate([0, 0, 0], np.random.default_rng(1), level=0).tolist()
        [1, 1, 1]
        """
        return _mutation.mutate(self.probabilities(level), bits, rng)

    def plot(self, ax: Any = None) -> Any:
        """Draws each level's choice with matplotlib, and gives the axes. Unlikely strengths are small dots."""
        if self.control.lower() in _PARAMETERS:
            return self._plot_parameters(ax)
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

    def _plot_parameters(self, ax: Any) -> Any:
        what, keys = _PARAMETERS[self.control.lower()]
        ax = _plots.axes(ax, "Level", "Number" if len(keys) > 1 else what)
        _plots.count_in_wholes(ax.xaxis)
        if len(keys) > 1:
            # There may be no crossovers.
            ax.set_yscale("symlog", linthresh=1, linscale=0.3)
            ax.yaxis.set_major_formatter("{x:g}")
        for key, marker in zip(keys, "os^x", strict=False):
            values = self._parameter(key)
            line = _plots.curve(ax, list(values), list(values.values()), marker=marker, markersize=3, linewidth=0.5)
            self._label(line, f"best {key if len(keys) > 1 else what}", self.expectation, "≤")
        return ax

    def _has_rates(self) -> bool:
        return self.control.lower().startswith("sbm")

    def _choice_columns(self) -> dict[str, list[Any]]:
        """The column level, and those of the choices."""
        if self.control.lower() in _PARAMETERS:
            keys = _PARAMETERS[self.control.lower()][1]
            return {"level": list(self.choices)} | {key: list(self._parameter(key).values()) for key in keys}
        rows: list[tuple[object, ...]] = []
        for level, choice in self.choices.items():
            if isinstance(choice, str):
                rows.append((level, self.rates.get(level, np.nan), choice))
            else:
                rows.extend((level, *it) for it in (choice if isinstance(choice, dict) else {choice: 1.0}).items())
        levels, first, second = ([row[at] for row in rows] for at in range(3))
        chosen = {"rate": first, "operator": second} if self._has_rates() else {"k": first, "probability": second}
        return {"level": levels, **chosen}

    def _columns(self) -> Mapping[str, object]:
        chosen = self._choice_columns()
        levels = chosen.pop("level")
        at = np.array(levels, int)
        last = {"proven": self.proven[at]} if self.portfolio else {}
        return {**self._runtimes(), "level": levels, "remaining": self.remaining[at], **chosen, **last}

    def _as_operator(self, n: int) -> object:
        if n != self.n:
            raise ValueError(f"the policy is for n = {self.n}, not n = {n}")
        return self.__call__

    def _summary(self) -> Mapping[str, object]:
        shown = {"control": self.control, "greedy": self.greedy or None, **self._runtimes()}
        if self.portfolio:
            return shown | {"strengths": self.strengths, "proven": bool(self.proven.all())}
        if self.control.lower() == "all":
            levels, *values = self._choice_columns().values()
            return shown | {"(k, mutants, take, crossovers)": dict(zip(levels, zip(*values, strict=True), strict=True))}
        if self.lambdas:
            return shown | {"lambdas": self.lambdas}
        return shown | ({"rates": self.rates} if self.rates else {"choices": self.choices})


def _support(probabilities: npt.NDArray[np.float64]) -> dict[int, float]:
    return {int(k): float(probabilities[k]) for k in probabilities.nonzero()[0]}
