"""Data frames, series, structured arrays and dicts of columns, turned into plain values for the extension."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ._arguments import whole
from ._lazy import np

# The names that the command knows for each column, in their `_spelling`.
_NAMES = {
    "n": "n",
    "lambda": "lambda λ",
    "problem": "problem",
    "run": "run attempt",
    "level": "level state ones leadingones numberofones numones nones unitation",
    "k": "k distance strength mutationstrength flips bits",
    "probability": "probability probabilities prob p pk weight weights percent percentage",
    "operator": "operator mutation",
    "fitness": "fitness f fx value objective",
}
_COLUMNS = {name: column for column, names in _NAMES.items() for name in names.split()}


def operator(table: Any, n: int, lambda_: int, problem: str) -> dict[int, Any] | Callable[[int], Any] | str | None:
    """A dict from k to its weight, a function of the level, or a name. None if `table` does not say which it holds."""
    columns = _columns(table, n, lambda_, problem)
    if columns is None:
        has_operators = isinstance(table, Mapping) and any(map(_is_operator, table.values()))
        return _policy(table.items(), n) if has_operators else None
    match columns:
        case {"level": levels, "k": strengths, "probability": weights}:
            rows: dict[int, list[tuple[Any, Any]]] = {}
            for level, k, weight in zip(levels, strengths, weights, strict=True):
                rows.setdefault(whole(level, "level"), []).append((k, weight))
            return _policy(((level, _unique(pairs, f"at level {level}, k")) for level, pairs in rows.items()), n)
        case {"level": levels, "operator": choices} | {"level": levels, "k": choices} if "probability" not in columns:
            return _policy(zip(levels, choices, strict=True), n)
        case {"k": strengths, "probability": weights}:
            return _unique(zip(strengths, weights, strict=True), "k")
        case {"operator": [str(name)]} if "n" in columns:
            return name
    raise ValueError("a table as the operator needs the columns k and probability, level and k, or level and operator")


def fitness(table: Any, n: int, lambda_: int, problem: str) -> dict[int, Any] | None:
    """A dict from the number of ones to its fitness. None if `table` names no columns."""
    # The labels of a series are the numbers of ones, whatever their name.
    match None if _is_series(table) else _columns(table, n, lambda_, problem):
        case None:
            return None
        case {"level": ones, "fitness": values}:
            return _unique(zip(ones, values, strict=True), "ones")
    raise ValueError("a table as the problem needs the columns ones and fitness")


def has_row_numbers(series: Any, n: int) -> bool:
    """Whether this is a series whose labels may only number its rows, as those of a frame's column do."""
    labels = getattr(series, "index", None)
    if not _is_series(series) or any(getattr(labels, "names", ())):
        return False
    # `value_counts` gives these names, to a series whose labels are the counted values.
    is_column = isinstance(series.name, str) and series.name not in ("", "count", "proportion")
    is_numbered = labels is not None and list(labels) == list(range(len(series)))
    return is_column or (is_numbered and len(series) != n + 1)


def _is_series(value: object) -> bool:
    return hasattr(type(value), "to_frame")


def _columns(table: Any, n: int, lambda_: int, problem: str) -> dict[str, list[Any]] | None:
    """The known columns, cut to the rows of one cell and problem."""
    named = _named_columns(table)
    if named is None:
        return None
    columns = {}
    for given, column in named:
        if (name := _our_name(given)) in columns:
            raise ValueError(f"the table has two columns for {name}")
        if np.ma.is_masked(column):
            raise ValueError(f"the column {given} has masked values: fill them first")
        # As objects, large integers stay exact.
        columns[name] = np.asarray(column, dtype=object)
    shapes = {column.shape for column in columns.values()}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError("the columns of the table must be of one length and one dimension")
    if len(table) == 0 or shapes == {(0,)}:
        raise ValueError("the table has no rows")
    return {name: column.tolist() for name, column in _of_cell(columns, n, lambda_, problem).items()}


def _named_columns(table: Any) -> list[tuple[Any, Any]] | None:
    """Each column that we know, with its name in the table. None for anything but a table."""
    if isinstance(table, Mapping):
        return [(name, table[name]) for name in table if _our_name(name)] or None
    index = getattr(table, "index", None)
    labels = {name: table.index.get_level_values(name) for name in getattr(index, "names", ()) if _our_name(name)}
    # Arrow, then pandas and polars, then NumPy.
    names = getattr(table, "column_names", getattr(table, "columns", None))
    names = getattr(getattr(table, "dtype", None), "names", None) if names is None else names
    if names is not None:
        return list((labels | {name: table[name] for name in names if _our_name(name)}).items())
    # A series holds weights if it is labelled by k, and choices if only by the level.
    keys = set(map(_our_name, labels))
    return [*labels.items(), ("probability" if "k" in keys else "operator", table)] if keys & {"k", "level"} else None


def _our_name(given: object) -> str:
    """What we call that column, or nothing."""
    return _COLUMNS.get(_spelling(given), "") if isinstance(given, str) else ""


def _spelling(name: object) -> str:
    """Only letters and digits count in a name, and not their case."""
    return "".join(filter(str.isalnum, str(name).lower()))


def _of_cell(columns: dict[str, Any], n: int, lambda_: int, problem: str) -> dict[str, Any]:
    for key, wanted in ("n", n), ("lambda", lambda_):
        if key in columns:
            rows = np.array([whole(value, key) == wanted for value in columns[key]])
            if not rows.any():
                raise ValueError(
                    f"the table has no rows for n = {n}, λ = {lambda_}; drop those columns to use it for any"
                )
            columns = {name: column[rows] for name, column in columns.items()}
    problems = [_spelling(name) for name in columns.get("problem", ())]
    if len(set(problems)) > 1:
        rows = np.array(problems) == _spelling(problem)
        if not rows.any():
            raise ValueError(f"the table holds several problems, but not {problem}: pick the rows of one")
        columns = {name: column[rows] for name, column in columns.items()}
    if len(set(columns.get("run", ()))) > 1:
        raise ValueError("the table holds several runs: pick the rows of one")
    return columns


def _is_operator(value: object) -> bool:
    """Whether it is a name or a distribution, and so no weight."""
    return isinstance(value, Mapping) or (isinstance(value, str) and value[:1].isalpha())


def _policy(pairs: Iterable[tuple[Any, Any]], n: int) -> Callable[[int], Any]:
    choices = _unique(pairs, "level")
    for level in choices:
        if not 0 <= level <= n:
            raise ValueError(f"the table has level {level}, but levels go from 0 to n = {n}")

    def choose(level: int) -> Any:
        if level not in choices:
            raise ValueError(f"level {level} is missing: a policy needs every level from the start to the target")
        return choices[level]

    return choose


def _unique(pairs: Iterable[tuple[Any, Any]], what: str) -> dict[int, Any]:
    """The values by their whole keys, which JSON has as text."""
    values = {}
    for given, value in pairs:
        key = int(given) if isinstance(given, str) and given.isdecimal() else whole(given, what)
        if key in values:
            raise ValueError(f"{what} = {key} is given twice")
        values[key] = value
    return values
