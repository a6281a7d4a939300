"""Stands in for kube-proxy and the cluster's DNS. Kubernetes itself decides which pods a Service leads to."""

import socket
from contextlib import suppress
from threading import Thread

from api import Api, Object
from network import BRIDGE, ip, with_prefix


def hosts_file(api: Api, namespace: str) -> str:
    """An /etc/hosts that names the Services of a namespace."""
    services = api.call("GET", f"/api/v1/namespaces/{namespace}/services")["items"]
    return "".join(f"{service['spec']['clusterIP']} {service['metadata']['name']}\n" for service in services)


def ready_endpoint(api: Api, service: Object, port_name: str) -> tuple[str, int] | None:
    namespace, name = service["metadata"]["namespace"], service["metadata"]["name"]
    path = f"/apis/discovery.k8s.io/v1/namespaces/{namespace}/endpointslices"
    for found in api.call("GET", f"{path}?labelSelector=kubernetes.io/service-name={name}")["items"]:
        for port in found["ports"] or []:
            for endpoint in found["endpoints"] or []:
                if port["name"] == port_name and endpoint["conditions"]["ready"]:
                    return endpoint["addresses"][0], port["port"]
    return None


def copy(source: socket.socket, target: socket.socket) -> None:
    with suppress(OSError):
        while data := source.recv(1 << 16):
            target.sendall(data)
    with suppress(OSError):
        target.shutdown(socket.SHUT_WR)


def forward(api: Api, service: Object, port_name: str, client: socket.socket) -> None:
    """Joins the client to a ready pod, or hangs up if there is none."""
    with client:
        if endpoint := ready_endpoint(api, service, port_name):
            with suppress(OSError), socket.create_connection(endpoint) as pod:
                for end in (client, pod):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                Thread(target=copy, args=(client, pod)).start()
                copy(pod, client)


def accept(api: Api, service: Object, port_name: str, listener: socket.socket) -> None:
    with listener, suppress(OSError):
        while True:
            Thread(target=forward, args=(api, service, port_name, listener.accept()[0])).start()


def serve_services(api: Api) -> None:
    """Listens at the address of each Service for as long as it exists."""
    listeners: dict[str, list[socket.socket]] = {}
    for event, service in api.watch("/api/v1/services"):
        address = service["spec"]["clusterIP"]
        if event == "DELETED":
            for listener in listeners.pop(address):
                listener.shutdown(socket.SHUT_RDWR)
        elif address not in listeners:
            ip(f"address replace {with_prefix(address)} dev {BRIDGE}")
            family = socket.AF_INET6 if ":" in address else socket.AF_INET
            listeners[address] = []
            for port in service["spec"]["ports"]:
                listener = socket.create_server((address, port["port"]), family=family)
                listeners[address].append(listener)
                Thread(target=accept, args=(api, service, port.get("name", ""), listener)).start()
