"""What the functions give: plain values that compare, print and pickle."""

from .base import have_same_fields, new
from .optima import BestMember, Policy, Solution
from .runtimes import BudgetProfile, Evaluation, Sample, TargetProfile

__all__ = [
    "BestMember",
    "BudgetProfile",
    "Evaluation",
    "Policy",
    "Sample",
    "Solution",
    "TargetProfile",
    "have_same_fields",
    "new",
]
