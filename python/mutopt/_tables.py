"""What a table stands for, where it is given as an operator or a problem."""

from collections.abc import Callable, Mapping
from typing import Any

from ._arguments import whole
from ._files import DistributionFile, PolicyFile
from ._text import as_text, is_series, role


def operator(table: Any, n: int) -> DistributionFile | PolicyFile | Mapping[Any, Any] | Callable[[int], Any] | None:
    """A file, a dict from k to its weight, or a function of the level. None if `table` does not say what it holds."""
    labels = getattr(getattr(table, "index", None), "names", ())
    if is_series(table) and list(map(role, labels)) == ["k"] and table.index.is_unique:
        return dict(table.items())
    if (found := as_text(table)) is not None:
        return (PolicyFile if found.has_levels else DistributionFile)("the table", found.text)
    return _policy(table, n) if _is_by_level(table) else None


def kind(value: Any) -> str:
    """What to call an operator that has no name."""
    found = as_text(value)
    is_policy = found.has_levels if found else _is_by_level(value) or callable(value)
    return "policy" if is_policy else "distribution"


def fitness(table: Any, n: int) -> tuple[str, str] | None:
    """The name and the text of a fitness file. None if `table` names no columns."""
    # The labels of a series are the numbers of ones, whatever their name.
    found = None if is_series(table) else as_text(table)
    return None if found is None else ("the table", found.text)


def has_row_numbers(series: Any, n: int) -> bool:
    """Whether this is a series whose labels may only number its rows, as those of a frame's column do."""
    labels = getattr(series, "index", None)
    if not is_series(series) or any(getattr(labels, "names", ())):
        return False
    # `value_counts` gives these names, to a series whose labels are the counted values.
    is_column = isinstance(series.name, str) and series.name not in ("", "count", "proportion")
    is_numbered = labels is not None and list(labels) == list(range(len(series)))
    return is_column or (is_numbered and len(series) != n + 1)


def _is_by_level(value: object) -> bool:
    return isinstance(value, Mapping) and any(map(_is_operator, value.values()))


def _is_operator(value: object) -> bool:
    """Whether it is a name or a distribution, and so no weight."""
    return isinstance(value, Mapping) or (isinstance(value, str) and value[:1].isalpha())


def _policy(by_level: Mapping[Any, Any], n: int) -> Callable[[int], Any]:
    choices = {}
    for given, choice in by_level.items():
        # JSON has only text as keys.
        level = int(given) if isinstance(given, str) and given.isdecimal() else whole(given, "level")
        if level in choices:
            raise ValueError(f"level = {level} is given twice")
        if not 0 <= level <= n:
            raise ValueError(f"the table has level {level}, but levels go from 0 to n = {n}")
        choices[level] = choice

    def choose(level: int) -> Any:
        if level not in choices:
            raise ValueError(f"level {level} is missing: a policy needs every level from the start to the target")
        return choices[level]

    return choose
