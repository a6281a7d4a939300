"""The types of the functions' arguments, for your own annotations."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, SupportsFloat, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._results import BestMember, Solution

__all__ = ["Amount", "Mutation", "Operator", "Problem", "Whole"]

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Sequence[SupportsFloat] | NDArray[Any] | Mapping[Any, SupportsFloat]

Whole: TypeAlias = SupportsIndex | float
"""An integer of any type, or a float such as 1e6."""
Amount: TypeAlias = str | Whole
"""A number, or a text such as "n-5"."""
Problem: TypeAlias = str | Numbers
Mutation: TypeAlias = str | Whole | Numbers | Solution | BestMember
"""An operator that is the same at every level."""
Operator: TypeAlias = Mutation | Callable[[int], Mutation]
