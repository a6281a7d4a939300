"""The files that the command reads."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import Any, ClassVar, TypeAlias

from . import _native
from ._arguments import Numbers, Problem, Whole, cell
from ._lazy import np, npt
from ._text import as_text

Source: TypeAlias = str | PathLike[str] | Numbers
"""A path, or a table with named columns."""


@dataclass(frozen=True, repr=False)
class _File:
    name: str
    text: str

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


@dataclass(frozen=True, repr=False)
class DistributionFile(_File):
    """What `read_distribution` gives: the `name` and the `text` of a file. It is an operator."""

    _file_kind: ClassVar[str] = "distribution"

    def probabilities(
        self, n: Whole, lambda_: Whole = 1, *, problem: Problem = "onemax", algorithm: str = "plus"
    ) -> npt.NDArray[np.float64]:
        """The probability of each strength from 0 to n. In a file of many cells, the arguments pick the rows.

        >>> read_distribution({"k": [1, 3], "probability": [0.75, 0.25]}).probabilities(3).tolist()
        [0.0, 0.75, 0.0, 0.25]
        """
        return _native.probabilities(cell(n, lambda_) | {"problem": problem, "algorithm": algorithm, "operator": self})


@dataclass(frozen=True, repr=False)
class PolicyFile(_File):
    """What `read_policy` gives: the `name` and the `text` of a file. It is an operator."""

    _file_kind: ClassVar[str] = "policy"


Counts: TypeAlias = Numbers | DistributionFile
"""The weight of each number of flips that a crossover may take."""


def read_distribution(source: Source) -> DistributionFile:
    """A distribution file, as ``--distribution`` reads it, or a table with the same columns.

    Each call that uses it takes the rows of its own n, λ, problem and algorithm.

    >>> optimal = read_distribution("results/dataset/optimal.csv")
    >>> round(runtime(3, 8, optimal), 4), round(runtime(5, 8, optimal), 4)
    (1.2076, 2.3459)
    """
    file = DistributionFile(*_name_and_text(source))
    _native.check_file(file)
    return file


def read_policy(source: Source) -> PolicyFile:
    """A policy file, as ``--policy`` reads it, or a table with the same columns.

    >>> runtime(3, 1, read_policy({"level": [0, 1, 2], "k": [3, 2, 1]}))
    2.375

    A column level_lambda sets each level's λ. With no column k or operator, the algorithm's own operator mutates.

    >>> sizes = read_policy({"level": [0, 1, 2], "level_lambda": [1, 1, 3]})
    >>> round(evaluate(3, 1, sizes, algorithm="ollga").evaluations, 2)
    15.93
    """
    file = PolicyFile(*_name_and_text(source))
    _native.check_file(file)
    return file


def read_fitness(source: Source) -> npt.NDArray[np.float64]:
    """The fitness of each number of ones, as ``--fitness`` reads it from a file, or from a table with the same columns.

    >>> read_fitness({"ones": [2, 1, 0], "fitness": [5, -1, 3]}).tolist()
    [3.0, -1.0, 5.0]
    """
    return _native.read_fitness(_name_and_text(source))


def _name_and_text(source: Any) -> tuple[str, str]:
    if isinstance(source, str | bytes | PathLike):
        return _native.read_text(source)
    table = as_text(source)
    if table is None:
        raise TypeError(f"source must be a path or a table with named columns, not {type(source).__name__}")
    return "the table", table.text
