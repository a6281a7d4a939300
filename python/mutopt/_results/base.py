"""What all results share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from itertools import islice
from typing import Any, TypeVar

from .. import _native, _plots
from .._extras import require
from .._lazy import np

_R = TypeVar("_R", bound="Result")

# A repr shows this many entries of a dict.
_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer for one question in one cell.

    n, lambda_, question
        The cell, and the question in words.
    algorithm, crossover, crossover_distribution, adapt
        The algorithm, as those keywords take it.
    cost_varies
        Whether generations differ in their number of evaluations.
    """

    n: int
    lambda_: int
    question: str
    _: KW_ONLY
    # A pickle that lacks these is of the (1+λ) EA.
    algorithm: str = "plus"
    crossover: str | None = None
    crossover_distribution: dict[int, float] | None = None
    adapt: str | None = None
    cost_varies: bool = False

    def to_frame(self) -> Any:
        """The rows of the command's CSV, as a pandas frame."""
        columns: dict[str, Any] = {"n": self.n, "lambda": self.lambda_, **self._columns()}
        has_rows = any(np.ndim(column) for column in columns.values())
        return require("pandas", "to_frame").DataFrame(columns if has_rows else [columns])

    def _columns(self) -> Mapping[str, object]:
        """Those after n and lambda. A single value holds for every row."""
        raise NotImplementedError

    def _runtimes(self) -> dict[str, object]:
        """The expectation, and the evaluations if that does not tell them."""
        return {"expectation": vars(self)["expectation"]} | self._costs("evaluations")

    def _costs(self, *names: str) -> dict[str, object]:
        """These fields, if the generations do not tell them."""
        return {name: getattr(self, name) for name in names if self.cost_varies}

    def _label(self, artist: Any, name: str, runtime: float | None, relation: str = "=") -> None:
        about = self.question, f"n = {self.n}"
        _plots.label(artist, _plots.Subject(f"{name}, λ {relation} {self.lambda_}", about, bool(runtime == np.inf)))

    def _summary(self) -> Mapping[str, object]:
        """What the repr shows."""
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Pickles of versions 0.1 and 0.2 may count only generations.
        names = {field.name for field in fields(self) if field.default is MISSING}
        for name, generations in ("evaluations", "expectation"), ("mean_evaluations", "mean"):
            if name in names - state.keys():
                vars(self)[name] = _native.evaluations_of_plus(self.lambda_, state[generations])

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={_brief(value)}" for name, value in self._summary().items() if value is not None)
        return f"{type(self).__name__}(n={self.n}, λ={self.lambda_}, {self.question}: {shown})"

    def __eq__(self, other: object) -> bool:
        # A pickle of version 0.1 does not know its fitness values.
        own, others = getattr(self, "_fitness", None), getattr(other, "_fitness", None)
        return have_same_fields(self, other) and (own is None or others is None or own == others)


def new(kind: type[_R], fitness: list[float] | None, **values: Any) -> _R:
    """The result with these fields. A custom problem's `fitness` is kept beside them, as `_fitness`."""
    result = kind(**values)
    if fitness is not None:
        object.__setattr__(result, "_fitness", fitness)
    return result


def have_same_fields(one: Any, other: object) -> bool:
    """Equality of two dataclasses, where arrays compare whole, and NaN equals NaN."""
    names = (field.name for field in fields(one) if field.compare)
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
