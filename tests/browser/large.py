"""A made-up dataset with the shape of a Newton campaign up to n = 1,000,000, which would take hours."""

import hashlib
import json
import math
from collections.abc import Iterator
from pathlib import Path

SIZES = [100, 30_000, 100_000, 1_000_000]
LAMBDAS = [1, 8, 32, 128, 1024, 2**16]
RUNS = 2
HEADERS = {
    "summary.csv": "expectation,best_run,runs,selected_runs,support_size,max_stddev,kkt_gap,flat",
    "optimal.csv": "k,probability",
    "refined.csv": "expectation,kkt_gap,flat,best_run_loss,k,probability",
    "distributions.csv": "run,k,probability",
    "runs.csv": "run,expectation,selected,evaluations,stop_reason",
    "traces.csv": "run,evaluation,expectation",
    "timings.csv": "run,seconds,worker",
}


def distribution(n: int, offspring: int) -> dict[int, float]:
    """Up to 35 strengths from 1 to n, of which the small ones have most of the probability."""
    steps = 2 * offspring.bit_length()
    strengths = sorted({round(n ** (step / steps)) for step in range(steps + 1)})
    total = sum(k**-0.4 for k in strengths)
    return {k: k**-0.4 / total for k in strengths}


def rows(n: int, offspring: int) -> Iterator[tuple[str, list[object]]]:
    """Each row of a cell, with its file and without n and λ."""
    support = distribution(n, offspring)
    runtime = n * math.log(n) / offspring + n / (2 + math.log(offspring))
    yield "summary.csv", [runtime, 0, RUNS, RUNS, len(support), 1e-14, 1e-15, "false"]
    for k, probability in support.items():
        yield "optimal.csv", [k, probability]
        yield "refined.csv", [runtime, 1e-15, "false", 0, k, probability]
    for run in range(RUNS):
        yield "runs.csv", [run, runtime, "true", 30, "converged"]
        yield "timings.csv", [run, 1e-5 * n**1.3 * math.log(2 * offspring), "node"]
        for k, probability in support.items():
            yield "distributions.csv", [run, k, probability]
        for evaluation in range(1, 31):
            yield "traces.csv", [run, evaluation, runtime * (1 + (run + 1) * 0.95 ** (evaluation**2))]


def write_dataset(folder: Path) -> None:
    files = {name: f"n,lambda,{columns}\n" for name, columns in HEADERS.items()}
    for n in SIZES:
        for offspring in LAMBDAS:
            for name, row in rows(n, offspring):
                files[name] += ",".join(map(str, [n, offspring, *row])) + "\n"
    manifest = {
        "format_version": 1,
        "program_version": "0.1.0",
        "campaign": {"n": SIZES, "lambda": LAMBDAS, "runs": RUNS, "seed": 1, "method": "newton", "settings": None},
        "complete": True,
        "missing_count": 0,
        "missing": [],
        "failed_count": 0,
        "failed": [],
        "unrefined_count": 0,
        "sha256": {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()},
    }
    folder.mkdir(parents=True)
    for name, text in {**files, "manifest.json": json.dumps(manifest)}.items():
        (folder / name).write_text(text)
