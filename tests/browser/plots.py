"""Commands that take --plot, each with some of the labels that its plot must have."""

from pathlib import Path

HOSTILE = '[*$x^2$ \\a{%&#_~|<b>`" λé'

COMMANDS: dict[str, tuple[str, list[str]]] = {
    "ratios": (
        (
            "evaluate --problem jump:2..6,plateau:2..6 --n 10..60:10 --lambda 1"
            " --operator sbm,sbm:k/n,fast-half:1.5,optimal --ratio"
        ),
        ["jump:2", "plateau:6", "Problem size n", "sbm:k/n"],
    ),
    "optima": ("solve --n 10,30 --lambda 2^0..2^10", ["n = 30", "Offspring λ"]),
    "gaps": (
        "evaluate --problem jump:2..6,onemax --n 20 --lambda 1 --operator rls,sbm",
        ["jump:K", "onemax", "rls (∞)"],
    ),
    "most-panels": (
        "evaluate --n 2..25 --lambda 1..23,n/2 --operator rls,sbm,uniform",
        ["λ = 23", "λ = n/2"],
    ),
    "one-cell": ("evaluate --n 20 --lambda 1 --operator rls,sbm", ["onemax, n = 20, λ = 1"]),
    "labels": (
        (
            "evaluate --n 10..30:10 --lambda 1,4 --operator rls,sbm --unit evaluations --best-lambda"
            f" --label 'sbm={HOSTILE}' --label rls={'W' * 80}"
        ),
        [HOSTILE, "Expected evaluations"],
    ),
    "targets": (
        "profile --problem onemax,leadingones --n 20 --lambda 4 --operator rls,sbm --unit evaluations --by target",
        ["sbm, leadingones", "Expected evaluations"],
    ),
    "budgets": (
        "profile --problem onemax,jump:2 --n 20 --lambda 4 --operator sbm --unit evaluations --by budget",
        ["sbm, jump:2", "Budget, in evaluations"],
    ),
    "strengths": ("policy --n 20 --lambda 1,8 --policy two.csv", ["two.csv", "loss of two.csv (∞)"]),
    "rates": ("policy --n 20 --lambda 4 --control sbm-shift --policy two.csv", ["two.csv (k/n)"]),
}


def write_policies(folder: Path) -> None:
    """The policy files that the commands read."""
    folder.mkdir()
    (folder / "two.csv").write_text("level,k\n" + "".join(f"{level},2\n" for level in range(20)))
