"""Gives each pod a network namespace and an address, on the bridge that cluster.sh has made."""

import itertools
import subprocess
from ipaddress import ip_address

BRIDGE = "pods"
NODE_ADDRESS = "10.0.0.1"
# The pods' addresses come after those of the Services.
FIRST_IPV4, FIRST_IPV6 = ip_address("10.0.2.1"), ip_address("fd00::2:1")

numbers = itertools.count()


def ip(command: str) -> None:
    subprocess.run(["ip", *command.split()], check=True)


def with_prefix(address: str) -> str:
    """The address as `ip address add` takes it. `nodad` makes an IPv6 address usable at once."""
    return f"{address}/64 nodad" if ":" in address else f"{address}/16"


def connect_pod(ipv6: bool) -> tuple[str, str]:
    """Returns the name of a new namespace, and its address. It has none of the other family."""
    number = next(numbers)
    name = f"pod{number}"
    address = str((FIRST_IPV6 if ipv6 else FIRST_IPV4) + number)
    ip(f"netns add {name}")
    ip(f"link add {name} up master {BRIDGE} type veth peer name eth0 netns {name}")
    if not ipv6:
        disable_ipv6 = "echo 1 >/proc/sys/net/ipv6/conf/all/disable_ipv6"
        subprocess.run(["ip", "netns", "exec", name, "sh", "-c", disable_ipv6], check=True)
    ip(f"-netns {name} address add {with_prefix(address)} dev eth0")
    ip(f"-netns {name} link set eth0 up")
    ip(f"-netns {name} link set lo up")
    return name, address
