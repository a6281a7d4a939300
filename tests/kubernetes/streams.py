"""The part of a kubelet's own API that `kubectl logs` and `kubectl cp` reach through the API server."""

import base64
import hashlib
import json
import ssl
import struct
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from network import NODE_ADDRESS
from pod import Pod

PORT = 10250
# From RFC 6455, which defines WebSocket.
WEBSOCKET_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
BINARY_FRAME, CLOSE_FRAME = 0x82, 0x88
# Kubernetes starts each WebSocket message with the number of its channel.
STDOUT, STDERR, OUTCOME = 1, 2, 3


class Handler(BaseHTTPRequestHandler):
    """Answers /containerLogs/NAMESPACE/POD/CONTAINER and /exec/NAMESPACE/POD/CONTAINER."""

    protocol_version = "HTTP/1.1"

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        _, action, namespace, name, container = url.path.split("/")
        query = parse_qs(url.query)
        # A name may have been used before, so take the latest pod that has it.
        pod = [pod for pod in list(self.server.pods.values()) if pod.folder.parts[-2:] == (namespace, name)][-1]
        self.close_connection = True
        if pod.container is None:
            self.send_response(400)
            self.end_headers()
            self.wfile.write(f'container "{container}" in pod "{name}" is waiting to start'.encode())
        elif action == "containerLogs":
            self.send_log(pod, follow="follow" in query)
        else:
            self.execute(pod, query["command"])

    def send_log(self, pod: Pod, follow: bool) -> None:
        self.send_response(200)
        self.end_headers()
        with (pod.folder / "log").open("rb") as log:
            while follow and not pod.ended:
                self.wfile.write(log.read())
                time.sleep(0.25)
            self.wfile.write(log.read())

    def execute(self, pod: Pod, command: list[str]) -> None:
        """Runs a command that takes no input, and sends its output over a WebSocket."""
        digest = hashlib.sha1((self.headers["Sec-WebSocket-Key"] + WEBSOCKET_GUID).encode()).digest()
        self.send_response(101)
        self.send_header("Connection", "Upgrade")
        self.send_header("Upgrade", "websocket")
        self.send_header("Sec-WebSocket-Accept", base64.b64encode(digest).decode())
        self.send_header("Sec-WebSocket-Protocol", "v5.channel.k8s.io")
        self.end_headers()

        result = pod.container.execute(command)
        outcome = json.dumps({"status": "Failure" if result.returncode else "Success"}).encode()
        for channel, data in [(STDOUT, result.stdout), (STDERR, result.stderr), (OUTCOME, outcome)]:
            # 127 says that the length follows in eight bytes.
            self.wfile.write(struct.pack("!BBQB", BINARY_FRAME, 127, 1 + len(data), channel) + data)
        self.wfile.write(struct.pack("!BBH", CLOSE_FRAME, 2, 1000))  # 1000 is a normal end.
        # Closing with input unread could discard the output, so let the client hang up.
        with suppress(OSError):
            self.rfile.read()


def serve_streams(pods: dict[str, Pod], folder: Path) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "tls.crt", folder / "tls.key")
    server = ThreadingHTTPServer((NODE_ADDRESS, PORT), Handler)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.pods = pods
    server.serve_forever()
