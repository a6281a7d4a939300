"""Drawing with matplotlib."""

from __future__ import annotations

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ._extras import require
from ._lazy import np


class Subject(NamedTuple):
    """What a line or a set of dots shows."""

    name: str
    about: tuple[str, ...]
    is_endless: bool


_SUBJECTS: WeakKeyDictionary[Any, Subject] = WeakKeyDictionary()
# A user may reword the labels of the axes.
_QUANTITIES: WeakKeyDictionary[Any, tuple[str, str]] = WeakKeyDictionary()


def axes(ax: Any, x: str, y: str) -> Any:
    """`ax`, or new axes, with their labels. It refuses axes on which another result counts something else."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    if any(it in _SUBJECTS for it in ax.get_children()) and (old := _QUANTITIES[ax]) != (x, y):
        raise ValueError(f"the axes show {old[1]!r} against {old[0]!r}, so they cannot show {y!r} against {x!r} too")
    _QUANTITIES[ax] = x, y
    ax.set(xlabel=x, ylabel=y)
    return ax


def label(artist: Any, subject: Subject) -> None:
    """Puts it in the legend. The title has what all results on its axes share, and the legend has the rest."""
    ax, _SUBJECTS[artist] = artist.axes, subject
    drawn = {it: _SUBJECTS[it] for it in ax.get_children() if it in _SUBJECTS}
    shared = [part for part in subject.about if all(part in it.about for it in drawn.values())]
    for it, (name, about, is_endless) in drawn.items():
        parts = name, *(part for part in about if part not in shared)
        it.set_label(_plain(", ".join(parts)) + " (∞)" * is_endless)
    ax.set_title(", ".join(shared))
    ax.legend()


def curve(ax: Any, x: Any, y: Any, **style: Any) -> Any:
    """A line. Its infinite values are triangles on the upper edge."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    infinite = np.isinf(y)
    (line,) = ax.plot(x, np.where(infinite, np.nan, y), **style)
    if infinite.any():
        edge = {"transform": ax.get_xaxis_transform(), "clip_on": False}
        ax.plot(x[infinite], np.ones(infinite.sum()), "^", color=line.get_color(), **edge)
    return line


def dots(ax: Any, x: Any, y: Any, weights: Any) -> Any:
    """Dots whose areas are their weights."""
    return ax.scatter(x, y, s=4 + 20 * np.asarray(weights), linewidths=0)


def stems(ax: Any, x: Any, y: Any, marker: str) -> Any:
    """Markers on lines from zero."""
    (line,) = ax.plot(x, y, marker, markersize=4 if marker == "o" else 7)
    ax.vlines(x, 0, y, color=line.get_color())
    ax.set_ylim(bottom=0, auto=None)
    return line


def count_in_wholes(axis: Any) -> None:
    """Puts ticks at whole numbers only."""
    axis.set_major_locator(
        require("matplotlib.ticker", "plot").MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def _plain(text: str) -> str:
    """matplotlib would read `$` as a formula, and hide a label that starts with `_`."""
    text = "".join(character if character.isprintable() else "?" for character in text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
