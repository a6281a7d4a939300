"""NumPy, which is imported on first use, since the command imports this package too and must start without it."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["np", "npt"]


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> object:
        value = getattr(import_module(self._name), attribute)
        setattr(self, attribute, value)
        return value


if TYPE_CHECKING:
    import numpy as np
    import numpy.typing as npt
else:
    np, npt = _LazyModule("numpy"), _LazyModule("numpy.typing")
