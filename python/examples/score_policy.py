"""Scores a learned policy for LeadingOnes against the optimal one, as in DACBench's theory benchmark.

There, an agent sees the fitness and picks an index into a portfolio of strengths.
"""

import mutopt

N, PORTFOLIO = 50, [1, 2, 4, 8, 16]


def agent(fitness: int) -> int:
    """Stands in for a trained agent: it halves the strength after every sixth level."""
    return max(len(PORTFOLIO) - 1 - fitness // 6, 0)


best = mutopt.policy(N, 1, problem="leadingones", strengths=PORTFOLIO)
learned = mutopt.runtime(N, 1, lambda level: PORTFOLIO[agent(level)], problem="leadingones")
mistakes = [level for level, strength in best.choices.items() if PORTFOLIO[agent(level)] != strength]

print(f"optimal: {best.expectation:.2f} generations")
print(f"learned: {learned:.2f} generations, {learned / best.expectation - 1:.1%} more")
print(f"they differ at levels {mistakes}")
