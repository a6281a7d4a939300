"""Drawing strengths and flipping bits, with a NumPy generator."""

from __future__ import annotations

from typing import Any

from ._arguments import whole
from ._lazy import np, npt


def draw(probabilities: npt.NDArray[np.float64], rng: np.random.Generator, size: Any) -> int | npt.NDArray[np.intp]:
    """One strength if `size` is None, or else an array of that shape."""
    if not isinstance(rng, np.random.Generator):
        raise TypeError(f"rng must be a generator from numpy.random.default_rng, not {type(rng).__name__}")
    cumulative = probabilities.cumsum()
    if size is None:
        return int(cumulative.searchsorted(rng.random() * cumulative[-1], side="right"))
    shape = [whole(length, "size") for length in (size if np.ndim(size) else [size])]
    if min(shape, default=0) < 0:
        raise ValueError(f"size = {size} is negative")
    points = rng.random(shape)
    points *= cumulative[-1]
    return cumulative.searchsorted(points, side="right")


def mutate(probabilities: npt.NDArray[np.float64], bits: npt.ArrayLike, rng: np.random.Generator) -> npt.NDArray[Any]:
    """A copy of the bits, with a drawn number of random positions flipped."""
    n, offspring = len(probabilities) - 1, np.array(bits)
    if offspring.dtype.kind not in "biufc":
        raise TypeError(f"the bits must be numbers or truth values, not {offspring.dtype}")
    if offspring.shape != (n,):
        raise ValueError(f"the bits must be a row of n = {n}, but have the shape {offspring.shape}")
    zeros = offspring == 0
    if not (zeros | (offspring == 1)).all():
        raise ValueError("each bit must be 0 or 1")
    strength = draw(probabilities, rng, None)
    positions = rng.choice(n, strength, replace=False)
    offspring[positions] = zeros[positions]
    return offspring
