"""The types of arguments that need no NumPy, so that annotations can name them at run time."""

from collections.abc import Mapping, Sequence
from operator import index
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias

from . import _native


class _ArrayLike(Protocol):
    """An array, a series or a data frame."""

    def __array__(self) -> Any: ...


Numbers: TypeAlias = Sequence[SupportsFloat] | _ArrayLike | Mapping[Any, Any]

Whole: TypeAlias = SupportsIndex | float
"""An integer of any type, or a float such as 1e6."""
Amount: TypeAlias = str | Whole
"""A number, or a text such as "n-5"."""
Problem: TypeAlias = str | Numbers


def whole(value: Any, what: str) -> int:
    """The integer that a `Whole` stands for."""
    try:
        return index(value)
    except TypeError:
        pass
    return int(_native.digits(value, what))


def cell(n: Whole, lambda_: Whole) -> dict[str, Any]:
    """The arguments of a brief call on plain OneMax."""
    defaults = "problem", "start", "target", "algorithm", "crossover", "crossover_distribution", "adapt", "progress"
    return {"n": n, "lambda_": lambda_, "threads": 1} | dict.fromkeys(defaults)
