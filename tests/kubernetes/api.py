"""A client of the suite's API server."""

import json
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

Object = dict[str, Any]


def path_of(kind: str, item: Object) -> str:
    """Where the server keeps an object. `kind` is a plural like "pods"."""
    return f"/api/v1/namespaces/{item['metadata']['namespace']}/{kind}/{item['metadata']['name']}"


class Api:
    """Uses the certificate and the token that cluster.sh has put in the folder."""

    def __init__(self, folder: Path) -> None:
        context = ssl.create_default_context(cafile=folder / "tls.crt")
        self.opener = build_opener(ProxyHandler({}), HTTPSHandler(context=context))
        self.token = (folder / "tokens.csv").read_text().split(",")[0]

    def open(self, method: str, path: str, body: Object | None = None) -> Any:
        # This kind of patch merges lists by their keys, so it keeps the conditions that others have set.
        content = "application/strategic-merge-patch+json" if method == "PATCH" else "application/json"
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": content}
        data = None if body is None else json.dumps(body).encode()
        return self.opener.open(Request(f"https://127.0.0.1:6443{path}", data, headers, method=method))

    def call(self, method: str, path: str, body: Object | None = None) -> Object:
        with self.open(method, path, body) as response:
            return json.load(response)

    def watch(self, path: str) -> Iterator[tuple[str, Object]]:
        """Yields ADDED, MODIFIED or DELETED with each object. After a broken watch, all are ADDED again."""
        while True:
            with self.open("GET", f"{path}?watch=true") as response:
                for event in map(json.loads, response):
                    if event["type"] != "ERROR":
                        yield event["type"], event["object"]
