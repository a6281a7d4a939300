"""Exact runtimes and optimal mutation of the (1+λ) EA and its relatives.

>>> best = solve(100, 32)
>>> round(best.expectation, 2)
43.36
>>> round(runtime(100, 32, "fast:1.5") - best.expectation, 2)
26.2

A *runtime* is an expected number of generations. A *strength* k is a number of bits to flip. A *level* is the
number of ones, or on LeadingOnes the number of leading ones.

An **operator** is one of these:

- a name, such as ``"rls"``, ``"sbm:2/n"``, ``"fast:1.5"`` or ``"optimal"``, or one strength;
- an array of weights indexed by k, or a dict from k to its weight;
- a data frame with the columns k and probability, where rows whose phase is crossover give a GA's crossover;
- a result of `solve`, `policy`, `read_distribution` or `read_policy`;
- a function from the level to any of the above that does not itself choose by the level, or to a dict with the key
  level_lambda, or with the keys k, mutants, take and crossovers;
- a data frame with the columns level and k, and perhaps probability, or level and operator. A column level_lambda,
  beside those or alone with level, sets each level's λ. For a GA, the columns mutants, take and crossovers may take
  its place;
- None, or left out, for the algorithm's own: ``"sbm"``, but ``"sbm:lambda/n"`` for ollga and
  ``"sbm-resample:lambda/n"`` for ollga-mod.

`sweep` computes a whole study at once. The functions for one cell take these arguments:

n
    The number of bits.
lambda_
    The number of offspring, λ, or a function of n such as ``"sqrt(n)"``.
problem
    ``"onemax"``, ``"leadingones"``, ``"jump:K"``, ``"plateau:K"``, ``"ruggedness:1"`` (or 2 or 3),
    ``"cliff:K"``, ``"cliff:K:D"``, ``"hurdle:K"``, ``"twomax"``, ``"trap"``, ``"needle"``, or the fitness for each
    number of ones from 0 to n, as an array, a dict, or a data frame with the columns ones and fitness.
start
    Start from a random string of this level, such as ``90``, ``"n-5"`` or ``"0.9n"``, and not from any string.
target
    Stop at this fitness or better, and not at the optimum.
algorithm
    ``"plus"``, the (1+λ) EA, or ``"strict"``, ``"comma"``, ``"metropolis:A"``, ``"mahh:P"``, or one of the
    (1+(λ,λ)) GAs ``"ollga"`` and ``"ollga-mod"``.
crossover
    How many of the mutant's flips a crossover of a GA takes: ``"bias:C"``, ``"take:M"`` or ``"pow:BETA"``. The
    default is ``"bias:1/lambda"``. With ``"optimal"``, `solve` finds its best distribution.
crossover_distribution
    Any distribution of that count instead: an array, a dict, a data frame, or a result of `read_distribution`.
adapt
    Change λ during the run, up to `lambda_`, by ``"lambda:F:S"``, ``"lambda-reset:F:S"`` or ``"lambda-pow:BETA"``; or
    the rate by ``"rate:F:S"``. The one-fifth rule is ``"lambda:1.5:4"``.
threads
    The most threads to compute on, up to the default: as many as the process has cores. No result depends on it.
progress
    Whether to show a progress bar, with tqdm.

Bad input raises `ValueError` or `TypeError`. Input that may have been meant otherwise gets a `RuntimeWarning`.
"""

import copyreg as _copyreg

from . import _tables as _tables
from ._dataset import Dataset, SweepDataset, load_dataset
from ._files import DistributionFile, PolicyFile, read_distribution, read_fitness, read_policy
from ._native import VERSION as __version__
from ._native import runtime
from ._optima import policy, solve
from ._results import BestMember, BudgetProfile, Evaluation, Policy, Sample, Solution, TargetProfile
from ._runtimes import evaluate, gradient, profile, simulate, transition_matrix
from ._sweep import sweep

__all__ = [
    "BestMember",
    "BudgetProfile",
    "Dataset",
    "DistributionFile",
    "Evaluation",
    "Policy",
    "PolicyFile",
    "Sample",
    "Solution",
    "SweepDataset",
    "TargetProfile",
    "__version__",
    "evaluate",
    "gradient",
    "load_dataset",
    "policy",
    "profile",
    "read_distribution",
    "read_fitness",
    "read_policy",
    "runtime",
    "simulate",
    "solve",
    "sweep",
    "transition_matrix",
]


def _unpickle(name: str) -> object:
    """A result with no fields yet. Stored pickles call this, so it must keep its name and its place."""
    return object.__new__(globals()[name])


# A pickle would otherwise name its class's private module, which it must outlive.
for _class in [globals()[name] for name in __all__ if name[0].isupper()]:
    _copyreg.pickle(_class, lambda result: (_unpickle, (type(result).__name__,), vars(result)))
