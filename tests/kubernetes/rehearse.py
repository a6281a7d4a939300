"""Runs the Jobs of rendered manifests as local processes, with the files and probes they specify.

usage: rehearse.py MUTOPT MANIFESTS FOLDER

The name mutopt-coordinator must resolve to an address of this host.
"""

import base64
import socket
import subprocess
import sys
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from manifests import Manifest, Manifests, load


def volume_files(volume: Manifest, manifests: Manifests) -> dict[str, bytes]:
    """What Kubernetes would put in a volume. A reference to nothing raises KeyError."""
    if "configMap" in volume:
        data = manifests["ConfigMap", volume["configMap"]["name"]]["data"]
        return {name: text.encode() for name, text in data.items()}
    if "secret" in volume:
        data = manifests["Secret", volume["secret"]["secretName"]]["data"]
        return {item["path"]: base64.b64decode(data[item["key"]]) for item in volume["secret"]["items"]}
    if "persistentVolumeClaim" in volume:
        assert ("PersistentVolumeClaim", volume["persistentVolumeClaim"]["claimName"]) in manifests
    return {}


def start(mutopt: str, job: Manifest, manifests: Manifests, folder: Path) -> subprocess.Popen[bytes]:
    """Starts a Job's container, with its mounts moved into a folder of its own."""
    pod = job["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    volumes = {volume["name"]: volume for volume in pod["volumes"]}
    root = folder / job["metadata"]["name"]
    for mount in container["volumeMounts"]:
        path = root / mount["mountPath"].lstrip("/")
        path.mkdir(parents=True, exist_ok=True)
        for name, content in volume_files(volumes[mount["name"]], manifests).items():
            (path / name).write_bytes(content)

    arguments = [f"{root}{word}" if word[0] == "/" else word.replace("=/", f"={root}/") for word in container["args"]]
    for variable in container.get("env", []):
        kind, resource = variable["valueFrom"]["resourceFieldRef"]["resource"].split(".")
        value = container["resources"][kind][resource]
        arguments = [word.replace(f"$({variable['name']})", value) for word in arguments]
    return subprocess.Popen([mutopt, *arguments])


def probe(port: int) -> None:
    """Checks health as the kubelet does: at the pod's address, in plain text, with no credentials."""
    address = socket.getaddrinfo("mutopt-coordinator", port)[0][4][0]
    target = f"ipv6:[{address}]:{port}" if ":" in address else f"ipv4:{address}:{port}"
    with grpc.insecure_channel(target, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = health_pb2_grpc.HealthStub(channel)
        answer = stub.Check(health_pb2.HealthCheckRequest(), timeout=60, wait_for_ready=True)
    assert answer.status == health_pb2.HealthCheckResponse.SERVING


def check_service(service: Manifest, template: Manifest) -> None:
    """The Service selects the pod, and leads to the very port that workers dial here."""
    assert service["spec"]["selector"].items() <= template["metadata"]["labels"].items()
    ports = {port["name"]: port["containerPort"] for port in template["spec"]["containers"][0]["ports"]}
    for port in service["spec"]["ports"]:
        assert ports[port["targetPort"]] == port["port"]


def main(mutopt: str, rendered: str, folder: str) -> None:
    manifests = load(rendered)
    template = manifests["Job", "mutopt-coordinator"]["spec"]["template"]
    check_service(manifests["Service", "mutopt-coordinator"], template)

    # A preempted pod ends with the status that its Job expects, and the next finds its volume.
    preempted = start(mutopt, manifests["Job", "mutopt-coordinator"], manifests, Path(folder))
    probe(template["spec"]["containers"][0]["startupProbe"]["grpc"]["port"])
    preempted.terminate()
    assert preempted.wait(timeout=60) == 75

    coordinator = start(mutopt, manifests["Job", "mutopt-coordinator"], manifests, Path(folder))
    for kind in ("startupProbe", "readinessProbe", "livenessProbe"):
        probe(template["spec"]["containers"][0][kind]["grpc"]["port"])
    workers = manifests["Job", "mutopt-workers"]
    assert start(mutopt, workers, manifests, Path(folder)).wait(timeout=600) == 0

    # A pod that starts late still finds the coordinator ready, and hears that all is done.
    probe(template["spec"]["containers"][0]["readinessProbe"]["grpc"]["port"])
    assert start(mutopt, workers, manifests, Path(folder) / "late").wait(timeout=30) == 0
    assert coordinator.wait(timeout=120) == 0


if __name__ == "__main__":
    main(*sys.argv[1:])
