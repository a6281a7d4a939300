"""Drawing with matplotlib."""

from __future__ import annotations

from typing import Any

from ._extras import require
from ._lazy import np


def axes(ax: Any, title: str, x: str, y: str) -> Any:
    """`ax`, or new axes, with their labels. Axes that hold another result lose a title that is not true of both."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    is_shared = ax.has_data() and ax.get_title() != title
    ax.set(title="" if is_shared else title, xlabel=x, ylabel=y)
    return ax


def curve(ax: Any, name: str, x: Any, y: Any, **style: Any) -> None:
    """A line in the legend. Its infinite values are triangles on the upper edge."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    infinite = np.isinf(y)
    label = _plain(name) + (" (∞)" if infinite.any() else "")
    (line,) = ax.plot(x, np.where(infinite, np.nan, y), label=label, **style)
    if infinite.any():
        edge = {"transform": ax.get_xaxis_transform(), "clip_on": False}
        ax.plot(x[infinite], np.ones(infinite.sum()), "^", color=line.get_color(), **edge)
    ax.legend()


def dots(ax: Any, name: str, x: Any, y: Any, weights: Any) -> None:
    """Dots whose areas are their weights."""
    ax.scatter(x, y, s=4 + 20 * np.asarray(weights), label=_plain(name), linewidths=0)
    ax.legend()


def stems(ax: Any, name: str, x: Any, y: Any) -> None:
    """Dots on lines from zero."""
    (line,) = ax.plot(x, y, "o", markersize=4, label=_plain(name))
    ax.vlines(x, 0, y, color=line.get_color())
    ax.set_ylim(bottom=0, auto=None)
    ax.legend()


def count_in_wholes(axis: Any) -> None:
    """Puts ticks at whole numbers only."""
    axis.set_major_locator(
        require("matplotlib.ticker", "plot").MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def _plain(text: str) -> str:
    """matplotlib would read `$` as a formula, and hide a label that starts with `_`."""
    text = "".join(character if character.isprintable() else "?" for character in text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
