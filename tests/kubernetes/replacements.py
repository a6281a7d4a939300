"""Checks how soon the Jobs of rendered manifests replace a lost pod, and that they end.

usage: replacements.py MANIFESTS

The model follows Kubernetes' Job controller (pkg/controller/job), for one pod and its successors.
"""

import sys
from dataclasses import dataclass

from manifests import Manifest, load

FIRST_WAIT, LONGEST_WAIT = 10, 600
DEFAULT_PATIENCE = 600
# Kubernetes' defaults: it bears a silent node for 5 minutes, and holds its volumes for 6 more.
NODE_LOSS = 11 * 60


@dataclass(frozen=True)
class Failure:
    """How a pod failed. One that vanished with its node has no exit status."""

    status: int | None
    disrupted: bool = False


PREEMPTIONS = [Failure(75, True), Failure(137, True), Failure(None, True), Failure(75)]
CRASHES = [Failure(101), Failure(137), Failure(None)]


def action(spec: Manifest, failure: Failure) -> str:
    """That of the first rule that matches."""
    for rule in spec["podFailurePolicy"]["rules"]:
        if codes := rule.get("onExitCodes"):
            if failure.status is not None and (failure.status in codes["values"]) == (codes["operator"] == "In"):
                return rule["action"]
        elif failure.disrupted and {"type": "DisruptionTarget", "status": "True"} in rule["onPodConditions"]:
            return rule["action"]
    return "Count"


def waits(spec: Manifest, failures: list[Failure]) -> list[int]:
    """The seconds before each failed pod is replaced. The list stops short if the Job fails."""
    per_index = spec.get("backoffLimitPerIndex")
    spare_indexes = spec.get("maxFailedIndexes", spec.get("completions", 1) - 1)
    result: list[int] = []
    in_a_row = counted = counted_at_index = failed_indexes = 0
    for failure in failures:
        chosen = action(spec, failure)
        # An ignored failure counts towards no limit, but lengthens the wait all the same.
        in_a_row += 1
        counted += chosen != "Ignore"
        counted_at_index += chosen != "Ignore"
        if per_index is not None and (chosen == "FailIndex" or counted_at_index > per_index):
            in_a_row = counted_at_index = 0
            failed_indexes += 1
        if chosen == "FailJob" or counted > spec["backoffLimit"] or failed_indexes > spare_indexes:
            break
        result.append(min(FIRST_WAIT * 2 ** (in_a_row - 1), LONGEST_WAIT) if in_a_row else 0)
    return result


def check(name: str, spec: Manifest, patience: int) -> None:
    for failures, bound in [(PREEMPTIONS * 200, 0), (CRASHES * 200, 80), ((CRASHES + PREEMPTIONS) * 100, 80)]:
        found = waits(spec, failures)
        assert len(found) == len(failures), f"{name} fails after {len(found)} lost pods"
        assert max(found) <= bound, f"{name} waits {max(found)} s"
        assert 2 * (max(found) + NODE_LOSS) <= patience, f"{name} may outlast the patience of {patience} s"

    assert spec["successPolicy"]["rules"] == [{"succeededCount": 1}], f"{name} outlives its campaign"
    assert waits(spec, [Failure(2)]) == [], f"{name} repeats a pod that was given bad input"
    # One worker's failure must not stop the others. A coordinator's would only come again.
    assert bool(waits(spec, [Failure(1)])) == (name == "workers"), f"{name} treats status 1 wrongly"
    assert len(waits(spec, CRASHES * 10_000)) < 30_000, f"{name} repeats a crash for ever"

    # The API server's rules, which the schemas do not hold.
    assert spec["completionMode"] == "Indexed" and spec["completions"] <= 100_000
    assert spec["template"]["spec"]["restartPolicy"] == "Never"


def main(rendered: str) -> None:
    manifests = load(rendered)
    jobs = {name: manifests["Job", f"mutopt-{name}"]["spec"] for name in ("coordinator", "workers")}
    arguments = jobs["workers"]["template"]["spec"]["containers"][0]["args"]
    patience = dict(word.split("=") for word in arguments[1:]).get("--patience", DEFAULT_PATIENCE)
    assert jobs["coordinator"]["parallelism"] == 1
    for name, spec in jobs.items():
        check(name, spec, int(patience))


if __name__ == "__main__":
    main(*sys.argv[1:])
