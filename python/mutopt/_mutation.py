"""Drawing strengths and flipping bits, with a NumPy generator."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from .typing import Floats


def draw(probabilities: Floats, rng: np.random.Generator, size: Any) -> int | NDArray[np.intp]:
    """One strength if `size` is None, or else an array of that shape."""
    import numpy as np

    if not isinstance(rng, np.random.Generator):
        raise TypeError(f"rng must be a generator from numpy.random.default_rng, not {type(rng).__name__}")
    cumulative = probabilities.cumsum()
    strengths: NDArray[np.intp] = cumulative.searchsorted(rng.random(size) * cumulative[-1], side="right")
    return int(strengths) if size is None else strengths


def mutate(probabilities: Floats, bits: ArrayLike, rng: np.random.Generator) -> NDArray[Any]:
    """A copy of the bits, with a drawn number of random positions flipped."""
    import numpy as np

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
