from collections.abc import Sequence
from os import PathLike
from typing import Any, Final, TypeAlias

from .typing import Amount, Counts, Floats, Operator, Problem, Whole

__all__ = [
    "VERSION",
    "check_file",
    "column_role",
    "digits",
    "evaluate",
    "evaluations_of_plus",
    "gradient",
    "main",
    "policy",
    "probabilities",
    "profile",
    "read_dataset",
    "read_fitness",
    "read_sweep",
    "read_text",
    "runtime",
    "simulate",
    "solve",
    "sweep",
    "transition_matrix",
]

_Named: TypeAlias = dict[str, Any]
_Path: TypeAlias = str | PathLike[str]

VERSION: Final[str]

def main(arguments: Sequence[str], launcher: _Path) -> int: ...
def digits(value: object, what: str) -> str: ...
def runtime(
    n: Whole,
    lambda_: Amount,
    operator: Operator | None = None,
    *,
    problem: Problem = "onemax",
    start: Amount | None = None,
    target: Amount | None = None,
    algorithm: str = "plus",
    crossover: str | None = None,
    crossover_distribution: Counts | None = None,
    adapt: str | None = None,
    threads: Whole | None = None,
    progress: bool = False,
) -> float: ...
def evaluations_of_plus(lambda_: int, generations: float) -> float: ...
def gradient(keywords: _Named) -> Floats: ...
def probabilities(keywords: _Named) -> Floats: ...
def transition_matrix(keywords: _Named) -> Floats: ...
def solve(keywords: _Named) -> _Named: ...
def policy(keywords: _Named) -> _Named: ...
def evaluate(keywords: _Named) -> _Named: ...
def profile(keywords: _Named) -> _Named: ...
def simulate(keywords: _Named) -> _Named: ...
def sweep(command: str, keywords: _Named) -> Any: ...
def read_dataset(path: _Path) -> tuple[str, str, dict[str, _Named]]: ...
def read_sweep(path: _Path) -> tuple[str, _Named] | None: ...
def read_text(source: _Path | bytes) -> tuple[str, str]: ...
def read_fitness(file: tuple[str, str]) -> Floats: ...
def check_file(file: object) -> None: ...
def column_role(name: str) -> str: ...
