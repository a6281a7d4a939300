"""Stands in for the one node of the suite's cluster, and runs every pod there.

usage: node.py FOLDER

A real kubelet would change settings of the host's kernel. cluster.sh prepares FOLDER and starts this.
"""

import sys
from pathlib import Path
from threading import Thread

from api import Api
from network import NODE_ADDRESS
from pod import NODE_NAME, Pod
from services import serve_services
from streams import PORT, serve_streams


def main(folder: Path) -> None:
    api = Api(folder)
    pods: dict[str, Pod] = {}
    Thread(target=serve_services, args=(api,)).start()
    Thread(target=serve_streams, args=(pods, folder)).start()

    status = {
        "addresses": [{"type": "InternalIP", "address": NODE_ADDRESS}],
        "daemonEndpoints": {"kubeletEndpoint": {"Port": PORT}},
        "conditions": [{"type": "Ready", "status": "True"}],
    }
    api.call("POST", "/api/v1/nodes", {"metadata": {"name": NODE_NAME}, "status": status})

    for event, manifest in api.watch("/api/v1/pods"):
        uid = manifest["metadata"]["uid"]
        if uid not in pods:
            pods[uid] = Pod(api, manifest, folder)
            Thread(target=pods[uid].run).start()
        pods[uid].update(manifest, gone=event == "DELETED")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
