"""A loopback proxy before a real collector, which misbehaves as told."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


class Proxy:
    """`fault(path, body, forward)` returns (status, headers, content), or None to drop the connection."""

    def __init__(self, upstream, tls=None):
        self.fault = None
        self.paths = []
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                proxy.paths.append(self.path)

                def forward():
                    reply = proxy._client.post(upstream + self.path, content=body)
                    return reply.status_code, {}, reply.content

                if answer := proxy.fault(self.path, body, forward) if proxy.fault else forward():
                    status, headers, content = answer
                    self.send_response(status)
                    for name, value in {**headers, "Content-Length": len(content)}.items():
                        self.send_header(name, str(value))
                    self.end_headers()
                    self.wfile.write(content)

            def log_message(self, *_):
                pass

        self._client = httpx.Client(
            trust_env=False, timeout=60, limits=httpx.Limits(max_keepalive_connections=0)
        )
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._client.close()


def lose_reply(path, body, forward):
    forward()


def answer(status, content=b"", headers=None):
    return lambda *_: (status, headers or {}, content)
