"""The types of arguments, for type checkers alone."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._results import BestMember, Solution

Floats: TypeAlias = NDArray[np.float64]
Whole: TypeAlias = SupportsIndex | float
Amount: TypeAlias = str | SupportsIndex | float
Numbers: TypeAlias = Sequence[float] | NDArray[Any]
Problem: TypeAlias = str | Numbers
Mutation: TypeAlias = str | Whole | Numbers | Mapping[int, float] | Solution | BestMember
Operator: TypeAlias = Mutation | Callable[[int], Mutation]
Setting: TypeAlias = tuple[Whole, Whole, Problem, Amount | None, Amount | None, Whole | None]
