"""The results of `evaluate`, `profile` and `simulate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from .. import _plots
from .._lazy import np, npt
from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class _OfOperator(Result):
    # Two names of one operator give equal results. A pickle from before results had names has none.
    operator: str = field(default="", compare=False, kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(_OfOperator):
    """The runtime of an operator, and what was asked of its spread.

    operator
        Its name or its label.
    expectation, evaluations
        The expected number of generations, and of fitness evaluations.
    stddev
        The standard deviation of the generations, or None.
    success
        The probability of reaching the target within the budget, or None.
    quantiles
        For each probability, the least budget that succeeds with it.
    optimum, regret, ratio
        The optimal runtime, what is lost to it, and the runtime divided by it, or None.
    unit_of_optimum
        What those count: ``"evaluations"`` where the algorithm's cost varies, or else ``"generations"``.
    stuck_level
        A level at which runs stick, if the runtime is infinite.
    """

    expectation: float
    evaluations: float
    stddev: float | None
    success: float | None
    quantiles: dict[float, float]
    optimum: float | None = None
    regret: float | None = None
    ratio: float | None = None
    stuck_level: int | None = field(default=None, compare=False)
    unit_of_optimum: Literal["generations", "evaluations"] = "generations"

    def _columns(self) -> Mapping[str, object]:
        names = "operator", "expectation", "evaluations", "optimum", "regret", "ratio", "stddev", "success"
        columns = {name: value for name in names if (value := getattr(self, name)) is not None}
        return columns | {f"quantile_{_as_flag(q)}": time for q, time in self.quantiles.items()}

    def _summary(self) -> Mapping[str, object]:
        measures = {"regret": self.regret, "ratio": self.ratio}
        spread = {"stddev": self.stddev, "success": self.success, "quantiles": self.quantiles or None}
        return {**self._runtimes(), "stuck_level": self.stuck_level, **measures, **spread}


@dataclass(frozen=True, eq=False, repr=False)
class TargetProfile(_OfOperator):
    """The fixed-target curve: for each fitness in `target`, the runtime to it in `expectation`.

    If the unit was evaluations, `evaluations` has the same in those.
    """

    target: npt.NDArray[np.float64]
    expectation: npt.NDArray[np.float64]
    evaluations: npt.NDArray[np.float64] | None = None

    def plot(self, ax: Any = None) -> Any:
        """Draws the curve with matplotlib, and gives the axes."""
        unit, times = _times(self.expectation, self.evaluations)
        ax = _plots.axes(ax, "Target fitness", f"Expected {unit}")
        line = _plots.curve(ax, self.target, times, drawstyle="steps-pre")
        self._label(line, self.operator, self.expectation[-1])
        return ax

    def _columns(self) -> Mapping[str, object]:
        columns = {"operator": self.operator, "target": self.target, "expectation": self.expectation}
        return columns | _evaluations(self.evaluations)

    def _summary(self) -> Mapping[str, object]:
        return {"target": self.target, "expectation": self.expectation}


@dataclass(frozen=True, eq=False, repr=False)
class BudgetProfile(_OfOperator):
    """The fixed-budget curve: after each number of `generations`, the `expected_fitness` and the `success`.

    If the unit was evaluations, `evaluations` has the budgets in those. `expectation` is the runtime.
    """

    generations: npt.NDArray[np.float64]
    expected_fitness: npt.NDArray[np.float64]
    success: npt.NDArray[np.float64]
    evaluations: npt.NDArray[np.float64] | None = None
    expectation: float | None = field(default=None, compare=False)

    def plot(self, ax: Any = None, *, y: Literal["expected_fitness", "success"] = "expected_fitness") -> Any:
        """Draws the expected fitness, or the success, with matplotlib, and gives the axes."""
        labels = {"expected_fitness": "Expected fitness", "success": "Probability of success"}
        if y not in labels:
            raise ValueError(f"there is no curve {y!r}: choose from expected_fitness, success")
        unit, times = _times(self.generations, self.evaluations)
        ax = _plots.axes(ax, f"Budget, in {unit}", labels[y])
        self._label(_plots.curve(ax, times, getattr(self, y)), self.operator, self.expectation)
        return ax

    def _columns(self) -> Mapping[str, object]:
        budgets = {"operator": self.operator, "generations": self.generations} | _evaluations(self.evaluations)
        return budgets | {"expected_fitness": self.expected_fitness, "success": self.success}

    def _summary(self) -> Mapping[str, object]:
        return {"generations": self.generations, "expected_fitness": self.expected_fitness, "success": self.success}


@dataclass(frozen=True, eq=False, repr=False)
class Sample(_OfOperator):
    """Runs of the real algorithm, beside its exact runtime.

    runs, mean, standard_error
        How many there were, and their mean number of generations with its standard error, which is NaN for one run.
    mean_evaluations, standard_error_evaluations
        The same for their fitness evaluations.
    expectation, evaluations
        The exact runtime in generations and in evaluations, or None if the algorithm has no exact model.
    """

    runs: int
    mean: float
    standard_error: float
    expectation: float | None
    _: KW_ONLY
    mean_evaluations: float = field(compare=False)
    standard_error_evaluations: float = field(compare=False)
    evaluations: float | None

    def _columns(self) -> Mapping[str, object]:
        figures = {name: np.nan if value is None else value for name, value in self._summary().items()}
        return {"operator": self.operator, **figures}

    def _summary(self) -> Mapping[str, object]:
        sample = {"runs": self.runs, "mean": self.mean, "standard_error": self.standard_error}
        costs = self._costs("mean_evaluations", "standard_error_evaluations", "evaluations")
        return {**sample, "expectation": self.expectation, **costs}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"standard_error_evaluations": state["lambda_"] * state["standard_error"]} | state)

    def __eq__(self, other: object) -> bool:
        # At a fixed cost the generations tell the evaluations, which an old pickle has only up to rounding.
        costs = self._costs("mean_evaluations")
        return isinstance(other, Sample) and super().__eq__(other) and costs == other._costs("mean_evaluations")


def _times(generations: object, evaluations: object) -> tuple[str, object]:
    return ("generations", generations) if evaluations is None else ("evaluations", evaluations)


def _evaluations(evaluations: object) -> dict[str, object]:
    return {} if evaluations is None else {"evaluations": evaluations}


def _as_flag(probability: float) -> str:
    return repr(probability).removesuffix(".0").replace("e-0", "e-")
