"""A forward proxy that takes every host name to mean loopback, so that nothing leaves the machine."""

import contextlib
import select
import socket
import socketserver
import ssl
import threading
from http.client import parse_headers
from urllib.parse import urlsplit


class _Handler(socketserver.StreamRequestHandler):
    # Unbuffered, so that the body is left on the socket for the relay.
    rbufsize = 0

    def handle(self):
        with contextlib.suppress(OSError):
            method, target, _ = self.rfile.readline().decode().split()
            headers = parse_headers(self.rfile)
            self.server.seen.append((method, target, headers))
            if self.server.statuses:
                self.wfile.write(b"HTTP/1.0 %d No\r\n\r\n" % self.server.statuses.pop(0))
                return
            url = urlsplit(f"//{target}" if method == "CONNECT" else target)
            with socket.create_connection(("127.0.0.1", url.port)) as upstream:
                if method == "CONNECT":
                    self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
                else:
                    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
                    head = f"{method} {url.path}?{url.query} HTTP/1.1\r\n{lines}Connection: close\r\n\r\n"
                    upstream.sendall(head.encode())
                self._relay({self.connection: upstream, upstream: self.connection})

    def _relay(self, other):
        while True:
            for source in select.select(list(other), [], [])[0]:
                if not (data := source.recv(2**16)):
                    return
                other[source].sendall(data)


@contextlib.contextmanager
def forward_proxy(certificate=None):
    """It listens at `place`, lists requests in `seen`, and refuses the next ones with `statuses`."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Handler) as proxy:
        proxy.daemon_threads, proxy.seen, proxy.statuses = True, [], []
        proxy.place = f"127.0.0.1:{proxy.server_address[1]}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            proxy.socket = context.wrap_socket(proxy.socket, server_side=True)
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
