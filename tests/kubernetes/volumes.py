"""Makes a pod's volumes as folders, with the owners and modes that a kubelet gives them."""

import base64
import os
from pathlib import Path

from api import Api, Object


def write_files(folder: Path, source: Object, data: dict[str, bytes], group: int) -> None:
    """Writes the keys of a ConfigMap or Secret that the volume asks for."""
    for item in source.get("items") or [{"key": key, "path": key} for key in data]:
        file = folder / item["path"]
        file.write_bytes(data[item["key"]])
        file.chmod(source["defaultMode"])
        os.chown(file, 0, group)


def make_volume(api: Api, pod: Object, volume: Object, pod_folder: Path, claims: Path) -> Path:
    """Returns the volume's folder. Raises HTTPError if the volume refers to an object that does not exist."""
    namespace = f"/api/v1/namespaces/{pod['metadata']['namespace']}"
    group = pod["spec"]["securityContext"].get("fsGroup", 0)

    if source := volume.get("persistentVolumeClaim"):
        claim = api.call("GET", f"{namespace}/persistentvolumeclaims/{source['claimName']}")
        folder = claims / claim["metadata"]["uid"]
        # Like a new disk, it belongs to root unless the pod names a group.
        folder.mkdir(parents=True, exist_ok=True)
        if group:
            os.chown(folder, 0, group)
            folder.chmod(0o2775)
        return folder

    folder = pod_folder / "volumes" / volume["name"]
    folder.mkdir(parents=True, exist_ok=True)
    if source := volume.get("configMap"):
        data = api.call("GET", f"{namespace}/configmaps/{source['name']}")["data"]
        write_files(folder, source, {key: text.encode() for key, text in data.items()}, group)
    elif source := volume.get("secret"):
        data = api.call("GET", f"{namespace}/secrets/{source['secretName']}")["data"]
        write_files(folder, source, {key: base64.b64decode(text) for key, text in data.items()}, group)
    elif "emptyDir" in volume:
        folder.chmod(0o777)
    else:
        raise NotImplementedError(f"the volume {volume}")
    return folder
