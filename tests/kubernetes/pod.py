"""The life of a pod on the node: it is started, probed and stopped, and its status is reported."""

import math
import signal
import time
from pathlib import Path
from urllib.error import HTTPError

from api import Api, Object, path_of
from container import Container
from network import connect_pod
from probes import Probes
from services import hosts_file
from volumes import make_volume

NODE_NAME = "stand-in"


def now() -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())


class Pod:
    """Its folder, pods/NAMESPACE/NAME, outlasts it. At the end it has `status`, the container's exit status."""

    def __init__(self, api: Api, manifest: Object, node_folder: Path) -> None:
        self.api = api
        self.manifest = manifest
        self.namespace = manifest["metadata"]["namespace"]
        self.folder = node_folder / "pods" / self.namespace / manifest["metadata"]["name"]
        self.claims = node_folder / "claims"
        self.container: Container | None = None
        self.ended = False
        # The grace period in seconds, once the pod is being deleted.
        self.grace: int | None = None

    def run(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.request("POST", "/binding", {"metadata": self.identity(), "target": {"name": NODE_NAME}})
        self.report("Pending", {"waiting": {"reason": "ContainerCreating"}})
        volumes = self.wait_for_volumes()
        if volumes is None:
            # This is how a kubelet reports a pod that was deleted before it started.
            self.report("Failed", {"terminated": {"exitCode": 137, "reason": "ContainerStatusUnknown"}})
        else:
            self.run_container(volumes)
        self.ended = True
        if self.grace is not None:
            self.confirm_deletion()

    def update(self, manifest: Object, gone: bool) -> None:
        """Takes news of the pod from the API server."""
        self.grace = 0 if gone else manifest["metadata"].get("deletionGracePeriodSeconds")
        if self.ended and self.grace:
            self.confirm_deletion()

    def wait_for_volumes(self) -> dict[str, Path] | None:
        """Each volume's folder by its name, or None if the pod is deleted first."""
        while self.grace is None:
            try:
                return {
                    volume["name"]: make_volume(self.api, self.manifest, volume, self.folder, self.claims)
                    for volume in self.manifest["spec"].get("volumes", [])
                }
            except HTTPError as error:
                print(f"{self.folder.name} waits for {error.url}: {error}", flush=True)
                time.sleep(1)
        return None

    def run_container(self, volumes: dict[str, Path]) -> None:
        # A test asks for a network with only IPv6 by a label on its namespace.
        labels = self.api.call("GET", f"/api/v1/namespaces/{self.namespace}")["metadata"]["labels"]
        network, address = connect_pod(ipv6=labels.get("network") == "ipv6")
        (self.folder / "hosts").write_text(hosts_file(self.api, self.namespace))
        self.container = Container(self.manifest, self.folder, volumes, network)
        started = now()
        status = self.supervise(address, started)
        (self.folder / "status").write_text(str(status))
        state = {"terminated": {"exitCode": status, "startedAt": started, "finishedAt": now()}}
        self.report("Failed" if status else "Succeeded", state)

    def supervise(self, address: str, started: str) -> int:
        """Returns the exit status. A deletion or a failed probe sends TERM, and KILL after the grace period."""
        probes = Probes(self.manifest["spec"]["containers"][0], address)
        reported = None
        deadline = math.inf
        while (status := self.container.status()) is None:
            if reported != probes.ready():
                reported = probes.ready()
                self.report("Running", {"running": {"startedAt": started}}, reported, podIP=address)
            if deadline == math.inf and (self.grace is not None or probes.failed()):
                grace = self.manifest["spec"]["terminationGracePeriodSeconds"] if self.grace is None else self.grace
                deadline = time.monotonic() + grace
                self.container.send(signal.SIGTERM)
            if time.monotonic() >= deadline:
                self.container.send(signal.SIGKILL)
            time.sleep(0.1)
            probes.run_if_due()
        return status

    def report(self, phase: str, state: Object, ready: bool = False, **more: str) -> None:
        (spec,) = self.manifest["spec"]["containers"]
        container = {"name": spec["name"], "image": spec["image"], "state": state, "ready": ready}
        conditions = [{"type": kind, "status": str(ready)} for kind in ("ContainersReady", "Ready")]
        status = {"phase": phase, "conditions": conditions, "containerStatuses": [container], **more}
        self.request("PATCH", "/status", {"metadata": self.identity(), "status": status})

    def confirm_deletion(self) -> None:
        """The API server keeps a deleted pod until its node says that it has stopped."""
        self.request("DELETE", "", {"gracePeriodSeconds": 0, "preconditions": {"uid": self.identity()["uid"]}})

    def identity(self) -> Object:
        return {key: self.manifest["metadata"][key] for key in ("name", "uid")}

    def request(self, method: str, part: str, body: Object) -> None:
        """Changes the pod at the API server, unless it is gone or is deleted before it has a node."""
        try:
            self.api.call(method, path_of("pods", self.manifest) + part, body)
        except HTTPError as error:
            if error.code not in (404, 409):
                error.add_note(error.read().decode())
                raise
