from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, Final, TypeAlias

from .typing import Amount, Floats, Operator, Problem, Whole

__all__ = [
    "VERSION",
    "digits",
    "evaluate",
    "gradient",
    "main",
    "policy",
    "probabilities",
    "profile",
    "read_dataset",
    "runtime",
    "simulate",
    "solve",
]

_Fields: TypeAlias = dict[str, Any]
_Setting: TypeAlias = tuple[Whole, Whole, Problem, Amount | None, Amount | None, Whole | None]
_Path: TypeAlias = str | PathLike[str]

VERSION: Final[str]

def main(arguments: Sequence[str], launcher: _Path) -> int: ...
def digits(value: object, what: str) -> str: ...
def runtime(
    n: Whole,
    lambda_: Whole,
    operator: Operator,
    *,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    threads: Whole | None = None,
) -> float: ...
def gradient(setting: _Setting, operator: Operator) -> Floats: ...
def probabilities(setting: _Setting, operator: Operator) -> Floats: ...
def solve(setting: _Setting, family: str | None) -> _Fields: ...
def policy(
    setting: _Setting, control: str, strengths: Iterable[Whole] | Amount | None, min_rate: Amount | None, greedy: bool
) -> _Fields: ...
def evaluate(
    setting: _Setting, operator: Operator, stddev: bool, budget: Amount | None, quantile: object
) -> _Fields: ...
def profile(setting: _Setting, operator: Operator, by: str, budget: Amount | None) -> _Fields: ...
def simulate(setting: _Setting, operator: Operator, runs: Whole, seed: Whole, ioh: _Path | None) -> _Fields: ...
def read_dataset(path: _Path) -> tuple[str, str, dict[str, _Fields]]: ...
