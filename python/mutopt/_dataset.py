"""A campaign's dataset."""

from __future__ import annotations

import json
from dataclasses import dataclass
from os import PathLike
from typing import Any

from . import _native, _plots
from ._arguments import Whole, whole
from ._extras import require
from ._lazy import np, npt
from ._results import Solution, have_same_fields, new
from ._sweep import column


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The files of a dataset, each as a structured array with the file's columns.

    So ``summary["expectation"]`` is a column, ``summary[summary["n"] == 16]`` picks rows, and
    ``pandas.DataFrame(summary)`` is a data frame.
    """

    manifest: dict[str, Any]
    question: str
    summary: npt.NDArray[np.void]
    optimal: npt.NDArray[np.void]
    refined: npt.NDArray[np.void]
    distributions: npt.NDArray[np.void]
    runs: npt.NDArray[np.void]
    traces: npt.NDArray[np.void]
    timings: npt.NDArray[np.void]

    def solution(self, n: Whole, lambda_: Whole) -> Solution:
        """The optimum of one cell. A dataset does not record the starts of Newton's method, so `minima` is empty."""
        n, lambda_ = whole(n, "n"), whole(lambda_, "λ")
        cells, rows = (
            table[(table["n"] == n) & (table["lambda"] == lambda_)] for table in (self.summary, self.optimal)
        )
        if not len(cells):
            raise ValueError(f"the dataset has no result for n = {n}, λ = {lambda_}")
        cell = cells[0]
        probabilities = np.zeros(cell["n"] + 1)
        probabilities[rows["k"]] = rows["probability"]
        return new(
            Solution,
            fitness=self.manifest.get("question", {}).get("fitness"),
            n=int(cell["n"]),
            lambda_=int(cell["lambda"]),
            question=self.question,
            expectation=float(cell["expectation"]),
            evaluations=_native.evaluations_of_plus(lambda_, cell["expectation"]),
            probabilities=probabilities,
            kkt_gap=float(cell["kkt_gap"]),
            flat=bool(cell["flat"]),
            minima=np.empty(0),
            agreeing_starts=0,
        )

    def to_frame(self) -> Any:
        """The summary, as a pandas frame."""
        return require("pandas", "to_frame").DataFrame(self.summary)

    def plot(self, ax: Any = None) -> Any:
        """Draws the optimal runtime with matplotlib, against whichever of n and λ varies more, and gives the axes."""
        names = {"n": "n", "lambda": "λ"}
        x, line = sorted(names, key=lambda name: -len(set(self.summary[name])))
        ax = _plots.axes(ax, names[x], "Expected generations")
        for value in np.unique(self.summary[line]):
            rows = self.summary[self.summary[line] == value]
            subject = _plots.Subject(f"{names[line]} = {value}", (self.question,), np.inf in rows["expectation"])
            _plots.label(_plots.curve(ax, rows[x], rows["expectation"], marker="o", markersize=3), subject)
        ax.set(xscale="log", yscale="log" if (self.summary["expectation"] > 0).all() else "linear")
        return ax

    def __repr__(self) -> str:
        state = "complete" if self.manifest["complete"] else f"{self.manifest['missing_count']} runs missing"
        method = self.manifest["campaign"]["method"]
        return f"Dataset({self.question}: {len(self.summary)} cells, {len(self.runs)} runs of {method}, {state})"

    def __eq__(self, other: object) -> bool:
        return have_same_fields(self, other)


@dataclass(frozen=True, eq=False, repr=False)
class SweepDataset:
    """The dataset of a campaign that ran a command. `results` is a structured array with that command's columns."""

    manifest: dict[str, Any]
    results: npt.NDArray[np.void]

    def to_frame(self) -> Any:
        """The results, as a pandas frame."""
        return require("pandas", "to_frame").DataFrame(self.results)

    def __repr__(self) -> str:
        state = "complete" if self.manifest["complete"] else f"{self.manifest['missing_count']} tasks missing"
        return f"SweepDataset({self.manifest['command']}: {len(self.results)} rows, {state})"

    def __eq__(self, other: object) -> bool:
        return have_same_fields(self, other)


# With `SweepDataset` in place of `Any`, every user of a `Dataset` would have to check its type.
def load_dataset(path: str | PathLike[str]) -> Dataset | Any:
    """The dataset of the campaign in a folder, with every float exact. That of a sweep is a `SweepDataset`.

    After ``mutopt run --n 3,5 --lambda 1,8 --runs 4 --out results``:

    >>> dataset = load_dataset("results")
    >>> dataset
    Dataset(onemax: 4 cells, 16 runs of cma, complete)
    >>> dataset.summary["expectation"].round(2).tolist()
    [3.5, 1.21, 7.97, 2.35]
    >>> runtime(5, 8, dataset.solution(5, 8)) == dataset.solution(5, 8).expectation
    True

    It raises `FileNotFoundError` if the folder has no dataset, and `ValueError` if a file is damaged.
    """
    if sweep := _native.read_sweep(path):
        columns = {name: column(*it) for name, it in sweep[1].items()}
        texts = {name: values.tolist() for name, values in columns.items() if values.dtype == object}
        return SweepDataset(json.loads(sweep[0]), _structured(columns | texts))
    manifest, question, tables = _native.read_dataset(path)
    return Dataset(json.loads(manifest), question, **{name: _structured(table) for name, table in tables.items()})


def _structured(table: dict[str, Any]) -> npt.NDArray[np.void]:
    # Text comes as a list.
    columns = {name: np.array(values, str) if isinstance(values, list) else values for name, values in table.items()}
    rows = np.empty(len(columns["n"]), [(name, values.dtype) for name, values in columns.items()])
    for name, values in columns.items():
        rows[name] = values
    return rows
