"""Data frames, series, structured arrays and dicts of columns, as the CSV that the command would read."""

import csv
import io
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _native
from ._lazy import np


class Table(NamedTuple):
    """The text, and whether it has a column of levels."""

    text: str
    has_levels: bool


def as_text(table: Any) -> Table | None:
    """The columns that the readers know. None for anything but a table."""
    named = _named_columns(table)
    if named is None:
        return None
    # As objects, large integers stay exact.
    columns = [np.asarray(column, dtype=object) for _, column in named]
    for name, column in named:
        if np.ma.is_masked(column):
            raise ValueError(f"the column {name} has masked values: fill them first")
    shapes = {column.shape for column in columns}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError("the columns of the table must be of one length and one dimension")
    # A level with no crossovers may leave its take empty, which a frame holds as NaN.
    for at, (name, _) in enumerate(named):
        if role(name) == "take":
            columns[at] = np.array([None if isinstance(it, float) and np.isnan(it) else it for it in columns[at]])
    if len(table) == 0:
        raise ValueError("the table has no rows")
    if not columns:
        raise ValueError("the table needs named columns: k and probability, level and k, or ones and fitness")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_field(name) for name, _ in named)
    writer.writerows(zip(*(map(_field, column) for column in columns), strict=True))
    return Table(text.getvalue(), any(role(name) in ("level", "ones") for name, _ in named))


def role(name: object) -> str:
    """What the readers call a column of that name, or nothing."""
    return _native.column_role(name.encode(errors="replace").decode()) if isinstance(name, str) else ""


def is_series(value: object) -> bool:
    """Whether it is one column with row labels."""
    return hasattr(type(value), "to_frame") and hasattr(type(value), "name")


def _named_columns(table: Any) -> list[tuple[Any, Any]] | None:
    if isinstance(table, Mapping):
        return [(name, table[name]) for name in table if role(name)] or None
    index = getattr(table, "index", None)
    labels = {name: table.index.get_level_values(name) for name in getattr(index, "names", ()) if role(name)}
    # Arrow, then pandas and polars, then NumPy.
    names = getattr(table, "column_names", getattr(table, "columns", None))
    names = getattr(getattr(table, "dtype", None), "names", None) if names is None else names
    if names is not None:
        return list((labels | {name: table[name] for name in names if role(name)}).items())
    # A series holds weights if it is labelled by k, and choices if only by the level, unless its name says λ.
    roles = set(map(role, labels))
    if "k" in roles:
        return [*labels.items(), ("probability", table)]
    if "level" in roles and role(getattr(table, "name", None)) == role("level_lambda"):
        return [*labels.items(), ("level_lambda", table)]
    if "level" in roles:
        return [*labels.items(), ("operator" if any(isinstance(it, str) for it in table) else "k", table)]
    return None


def _field(value: object) -> str:
    """Every digit of a number, and a text on one line."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, np.floating) and value == float(value):
        return repr(float(value))
    return "" if value is None else " ".join(str(value).split())
