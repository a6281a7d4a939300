"""The CPU time of `runtime` at n = 100 and λ = 32, over that of the same call from Rust.

Run it in the checkout, with the package installed. The two sides take turns, and each counts with its quickest
round, since other work on the machine can only slow one down.
"""

import subprocess
import time

import mutopt

ROUNDS, CALLS = 21, 5000
OPTIMUM = mutopt.solve(100, 32).probabilities


def from_rust() -> dict[str, float]:
    command = ["cargo", "bench", "--quiet", "--package", "mutopt-core", "--bench", "call"]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return {name: float(microseconds) for name, microseconds in map(str.split, lines)}


def from_python(name: str) -> float:
    operator = OPTIMUM if name == "optimum" else name
    mutopt.runtime(100, 32, operator)
    start = time.process_time()
    for _ in range(CALLS):
        mutopt.runtime(100, 32, operator)
    return (time.process_time() - start) * 1e6 / CALLS


pairs: dict[str, list[tuple[float, float]]] = {}
for _ in range(ROUNDS):
    for name, microseconds in from_rust().items():
        pairs.setdefault(name, []).append((microseconds, from_python(name)))

print(f"{'operator':10} {'Rust µs':>8} {'Python µs':>10} {'ratio':>6}")
for name, times in pairs.items():
    rust, python = (min(side) for side in zip(*times, strict=True))
    print(f"{name:10} {rust:8.2f} {python:10.2f} {python / rust:6.2f}")
