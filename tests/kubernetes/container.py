"""Runs a pod's container with bubblewrap: as process 1, as the pod's user, and with only the pod's mounts.

No image is pulled. Every image is this host's programs and libraries, with mutopt as its entry point.
"""

import json
import math
import os
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

from api import Object

ENTRY_POINT = "/usr/local/bin/mutopt"
PATH = "/usr/local/bin:/usr/bin:/bin"


def value_of(variable: Object, pod: Object) -> str:
    match variable:
        case {"value": value}:
            return value
        case {"valueFrom": {"resourceFieldRef": {"resource": "requests.cpu"}}}:
            cpus = pod["spec"]["containers"][0]["resources"]["requests"]["cpu"]
            return str(math.ceil(int(cpus[:-1]) / 1000)) if cpus.endswith("m") else cpus
        # The Job controller adds this one.
        case {"name": "JOB_COMPLETION_INDEX"}:
            return pod["metadata"]["annotations"]["batch.kubernetes.io/job-completion-index"]
    raise NotImplementedError(f"the variable {variable}")


def command(container: Object, environment: dict[str, str]) -> list[str]:
    """With each $(NAME) replaced. An unknown name stays as it is, as on Kubernetes."""
    words = container.get("command", [ENTRY_POINT]) + container.get("args", [])
    for name, value in environment.items():
        words = [word.replace(f"$({name})", value) for word in words]
    return words


def mounts(container: Object, volumes: dict[str, Path], hosts: Path) -> list[str | Path]:
    """The container's file system, as flags of bubblewrap."""
    flags: list[str | Path] = ["--proc", "/proc", "--dev", "/dev", "--dir", "/etc", "--ro-bind", hosts, "/etc/hosts"]
    for folder in ("/usr", "/bin", "/lib", "/lib64"):
        flags += ["--ro-bind-try", folder, folder]
    flags += ["--tmpfs", "/usr/local/bin", "--ro-bind", shutil.which("mutopt"), ENTRY_POINT]
    for mount in container.get("volumeMounts", []):
        flags += ["--ro-bind" if mount.get("readOnly") else "--bind", volumes[mount["name"]], mount["mountPath"]]
    return [*flags, "--remount-ro", "/"]


def as_user(security: Object) -> list[str]:
    """A command that runs the words after it as the pod's user, with no privileges."""
    user, group = security["runAsUser"], security["runAsGroup"]
    groups = security.get("fsGroup", group)
    return ["setpriv", f"--reuid={user}", f"--regid={group}", f"--groups={groups}", "--no-new-privs"]


class Container:
    """Reads `hosts` in the pod's folder, and writes `log` and `pid` there."""

    def __init__(self, pod: Object, folder: Path, volumes: dict[str, Path], network: str) -> None:
        (container,) = pod["spec"]["containers"]
        hostname = pod["spec"].get("hostname", pod["metadata"]["name"])
        environment = {variable["name"]: value_of(variable, pod) for variable in container.get("env", [])}
        self.as_user = as_user(pod["spec"]["securityContext"])

        reader, writer = os.pipe()
        sandbox = ["nsenter", f"--net=/run/netns/{network}", shutil.which("bwrap"), "--info-fd", str(writer)]
        sandbox += ["--unshare-pid", "--as-pid-1", "--unshare-uts", "--hostname", hostname]
        sandbox += mounts(container, volumes, folder / "hosts")
        with (folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [*sandbox, *self.as_user, *command(container, environment)],
                env={"PATH": PATH, **environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[writer],
            )
        os.close(writer)
        with os.fdopen(reader) as info:
            self.pid = json.load(info)["child-pid"]
        (folder / "pid").write_text(str(self.pid))

    def status(self) -> int | None:
        """The exit status, which is 128 + N after signal N, or None while it runs."""
        return self.process.poll()

    def send(self, number: signal.Signals) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def execute(self, words: list[str]) -> subprocess.CompletedProcess[bytes]:
        """Runs another command in the container."""
        enter = ["nsenter", f"--target={self.pid}", "--mount", "--pid", "--net", "--uts"]
        return subprocess.run([*enter, *self.as_user, *words], env={"PATH": PATH}, capture_output=True, check=False)
