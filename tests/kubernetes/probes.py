"""Makes a container's gRPC probes as a kubelet does: at the pod's address, in plain text, with no credentials."""

import math
import subprocess
import time

from api import Object

# gRPC messages: a byte for "not compressed", four for the length, and the fields.
EMPTY_REQUEST = bytes([0, 0, 0, 0, 0])
SERVING = bytes([0, 0, 0, 0, 2, 0x08, 1])


def is_serving(address: str, port: int, seconds: int) -> bool:
    host = f"[{address}]" if ":" in address else address
    curl = ["curl", "--silent", "--noproxy", "*", "--http2-prior-knowledge", "--max-time", str(seconds)]
    curl += ["--header", "content-type: application/grpc", "--header", "te: trailers", "--data-binary", "@-"]
    url = f"http://{host}:{port}/grpc.health.v1.Health/Check"
    return subprocess.run([*curl, url], input=EMPTY_REQUEST, capture_output=True, check=False).stdout == SERVING


class Probe:
    """One probe and its results so far. If the container has none of that kind, it has passed."""

    def __init__(self, spec: Object | None, address: str) -> None:
        self.spec, self.address = spec, address
        self.passed = spec is None
        self.failed = False
        self.failures = 0
        self.due = 0.0 if spec else math.inf

    def run_if_due(self) -> None:
        if time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.spec["periodSeconds"]
        serving = is_serving(self.address, self.spec["grpc"]["port"], self.spec["timeoutSeconds"])
        self.failures = 0 if serving else self.failures + 1
        self.failed = self.failures >= self.spec["failureThreshold"]
        self.passed = serving or (self.passed and not self.failed)


class Probes:
    """The readiness and liveness probes begin once the startup probe has passed."""

    def __init__(self, container: Object, address: str) -> None:
        self.startup = Probe(container.get("startupProbe"), address)
        self.readiness = Probe(container.get("readinessProbe"), address)
        self.liveness = Probe(container.get("livenessProbe"), address)

    def run_if_due(self) -> None:
        if not self.startup.passed:
            self.startup.run_if_due()
        if self.startup.passed:
            self.readiness.run_if_due()
            self.liveness.run_if_due()

    def ready(self) -> bool:
        return self.startup.passed and self.readiness.passed

    def failed(self) -> bool:
        return self.startup.failed or self.liveness.failed
