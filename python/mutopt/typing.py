"""The types of the functions' arguments, for your own annotations."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arguments import Amount, Problem, Whole
from ._arguments import Numbers as Numbers  # noqa: PLC0414
from ._files import Counts
from ._runtimes import Mutation, Operator

__all__ = ["Amount", "Counts", "Mutation", "Operator", "Problem", "Whole"]

Floats: TypeAlias = NDArray[np.float64]
