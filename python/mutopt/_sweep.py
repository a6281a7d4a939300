"""A whole study in one call."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from importlib.util import find_spec
from numbers import Real
from os import PathLike
from typing import Any

from . import _native, _tables
from ._arguments import Amount, Problem
from ._extras import require
from ._lazy import np
from ._optima import lambda_or_default, policy, solve
from ._runtimes import evaluate, name_of, profile


def sweep(
    function: Callable[..., object],
    /,
    *,
    n: Amount | Iterable[Amount] | None = None,
    lambda_: Amount | Iterable[Amount] | None = None,
    problem: Problem | Iterable[Problem] = "onemax",
    algorithm: str | Iterable[str] = "plus",
    label: Mapping[str, str] | None = None,
    plot: str | PathLike[str] | None = None,
    format: str | None = None,
    progress: bool | None = None,
    **keywords: Any,
) -> Any:
    """`solve`, `policy`, `evaluate` or `profile` for every problem, algorithm, n and λ, as a pandas frame.

    The frame has the columns of the command's CSV, and always `problem` and `algorithm`.

    >>> frame = sweep(evaluate, problem="jump:2..3", n=[10], lambda_=1, operator=["sbm", "sbm:k/n"], ratio=True)
    >>> frame.pivot(index="problem", columns="operator", values="ratio").round(1).to_dict()
    {'sbm': {'jump:2': 3.4, 'jump:3': 16.8}, 'sbm:k/n': {'jump:2': 2.2, 'jump:3': 3.6}}

    n, lambda_
        Numbers, or a text as the flag takes it, such as ``"20..200:20"`` or ``"1,sqrt(n)"``. As in `policy`, a control
        that chooses λ needs no `lambda_`.
    problem, algorithm, operator
        One, or a list. Weights by k must therefore be an array or a dict. A combination that cannot exist is left
        out, with a `UserWarning`.
    label
        For the name of an operator, a custom problem or one of several algorithms, the text to show instead.
    plot
        An SVG file to draw the command's figure in. With `policy`, the keyword `policy` is drawn over the best one.
    format
        ``"latex"`` or ``"markdown"`` gives a table for a paper, as text, and no frame. With `solve`, the keyword
        `unit` says whether that and the figure count ``"generations"`` or ``"evaluations"``.
    progress
        Whether to show a progress bar. By default it does, if tqdm is installed.

    The other keywords are the function's own. A crossover goes to those of the algorithms that have one.
    """
    if function not in (solve, policy, evaluate, profile):
        raise ValueError("sweep takes mutopt.solve, mutopt.policy, mutopt.evaluate or mutopt.profile")
    pandas = require("pandas", "sweep") if format is None else None
    drawn = keywords.pop("policy", None) if function is policy else None
    if drawn is not None and plot is None:
        raise ValueError("`policy` is drawn over the best policy, so it needs `plot`")
    unit = keywords.pop("unit", None) if function is solve else keywords.get("unit")
    if function is solve and unit is not None and plot is None and format is None:
        raise ValueError("with `solve`, `unit` is what a figure or a table counts, so it needs `plot` or `format`")
    if not isinstance(label, Mapping | None):
        raise TypeError(f"label must be a dict from a name to its text, not {type(label).__name__}")
    arguments = inspect.signature(function).bind(n, lambda_or_default(lambda_, keywords.get("control")), **keywords)
    arguments.apply_defaults()
    given = keywords.get("operator")
    operators = _operators(given) if given is not None else [] if drawn is None else [drawn]
    answer = _native.sweep(
        function.__name__,
        arguments.arguments
        | {
            "problem": _problems(problem),
            "algorithm": list(algorithm) if _is_list(algorithm) else [algorithm],
            "operator": _named(operators),
            "label": [f"{name}={text}" for name, text in (label or {}).items()],
            "unit": unit,
            "plot": plot,
            "format": format,
            "progress": find_spec("tqdm") is not None if progress is None else progress,
        },
    )
    return answer if pandas is None else pandas.DataFrame({name: column(*it) for name, it in answer.items()})


def _problems(problem: Any) -> list[Any]:
    """A list of numbers is the fitness values of one problem."""
    is_list = _is_list(problem)
    items = list(problem) if is_list else [problem]
    return (
        [items] if is_list and items and all(hasattr(it, "imag") and not np.ndim(it) for it in items) else _split(items)
    )


def _operators(operator: Any) -> list[Any]:
    """A list is always several operators, so weights by k must be an array or a dict."""
    operators = _split(list(operator) if _is_list(operator) else [operator])
    if not operators:
        raise ValueError("give at least one `operator`")
    is_numbers = len(operators) > 1 and all(isinstance(it, Real) for it in operators)
    if is_numbers and (len(set(operators)) < len(operators) or any(it < 1 for it in operators)):
        raise ValueError("in a sweep, a list is several operators; give weights by k as an array or a dict")
    return operators


def _is_list(value: Any) -> bool:
    """Whether it holds several values, and is not one table or one array of numbers."""
    if hasattr(value, "__array__"):
        return np.ndim(value) == 1 and len(value) > 0 and all(isinstance(item, str) for item in value)
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _split(items: list[Any]) -> list[Any]:
    return [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]


def _named(operators: list[Any]) -> list[tuple[str, Any]]:
    """Each with its name. Operators of the user's own that would share a name get their place in the list."""
    names = [name_of(it) or _tables.kind(it) for it in operators]
    return [
        (name if isinstance(it, str) or names.count(name) == 1 else f"{name} {place}", it)
        for place, (name, it) in enumerate(zip(names, operators, strict=True), 1)
    ]


def column(numbers: Any, kind: str, texts: list[str]) -> Any:
    """The array of a column that the extension module gives."""
    return np.array(texts, object)[numbers.astype(int)] if texts or not len(numbers) else numbers.astype(kind)
