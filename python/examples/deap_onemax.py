"""A (1+λ) EA in DEAP that mutates with the optimal distribution, beside one with standard bit mutation."""

import random
from collections.abc import Callable
from statistics import mean
from typing import Any

import numpy as np
from deap import base, creator, tools

import mutopt

N, LAMBDA, RUNS = 30, 8, 200

creator.create("Fitness", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.Fitness)

best = mutopt.solve(N, LAMBDA)
rng = np.random.default_rng(1)
random.seed(1)


def optimal_mutation(individual: list[int]) -> tuple[list[int]]:
    """As DEAP's own operators do, it changes the individual and gives it back in a tuple."""
    individual[:] = best.mutate(individual, rng).tolist()
    return (individual,)


def standard_mutation(individual: list[int]) -> tuple[list[int]]:
    return (tools.mutFlipBit(individual, indpb=1 / N)[0],)


def evaluated(individual: Any) -> Any:
    individual.fitness.values = (sum(individual),)
    return individual


def generations(mutate: Callable[[list[int]], tuple[list[int]]]) -> int:
    parent = evaluated(tools.initRepeat(creator.Individual, lambda: random.getrandbits(1), N))
    count = 0
    while sum(parent) < N:
        offspring = [evaluated(*mutate(creator.Individual(parent))) for _ in range(LAMBDA)]
        # Of equally fit ones the first wins, so an offspring as good as its parent is accepted.
        (parent,) = tools.selBest([*offspring, parent], 1)
        count += 1
    return count


for name, mutate, exact in [
    ("optimal", optimal_mutation, best.expectation),
    ("standard", standard_mutation, mutopt.runtime(N, LAMBDA, "sbm")),
]:
    print(f"{name}: {mean(generations(mutate) for _ in range(RUNS)):.2f} generations, and {exact:.2f} exactly")
