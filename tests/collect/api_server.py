"""A loopback HTTPS server that plays a router's eAPI and NX-API."""

import json
import ssl
import subprocess
import threading
from base64 import b64decode
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from tests.collect.server import ENABLE_PASSWORD, PASSWORD, USER, Router


def make_certificate(folder: Path) -> Path:
    """A self-signed one for 127.0.0.1, in one file with its key."""
    path = folder / "router.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=edge1"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", path, "-out", path]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    return path


@contextmanager
def serve_api(router: Router, certificate: Path | None):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            user, _, password = b64decode(self.headers["Authorization"].split()[1]).decode().partition(":")
            router.passwords_seen.append(password)
            if (user, password) != (USER, PASSWORD):
                self.send_error(401)
            elif self.path != {"eos": "/command-api", "nxos": "/ins"}[router.platform]:
                self.send_error(404)
            else:
                self.reply(request, _eapi(router, request) if router.platform == "eos" else _nxapi(router, request))

        def reply(self, request, answer):
            body = json.dumps({"jsonrpc": "2.0", "id": 1, **answer}).encode()
            self.send_response(500 if "error" in answer and router.platform == "nxos" else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            is_cut = router.hangs_up_at and router.hangs_up_at in json.dumps(request)
            self.wfile.write(body[: len(body) // 2] if is_cut else body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            listener.socket = context.wrap_socket(listener.socket, server_side=True)
        router.port = listener.server_port
        thread = threading.Thread(target=listener.serve_forever, args=(0.02,))
        thread.start()
        try:
            yield router
        finally:
            listener.shutdown()
            thread.join()


def _eapi(router, request):
    (enable, command), as_json = request["params"]["cmds"], request["params"]["format"] == "json"
    if router.needs_enable and enable != {"cmd": "enable", "input": ENABLE_PASSWORD}:
        return _eapi_error(1000, "1 of 2 'enable' failed: could not run command", [{"errors": ["Bad secret"]}])
    text = router.answer(command + " | json" * as_json)
    if text is None:
        cause = {"errors": ["Invalid input (at token 1: 'x')"]}
        return _eapi_error(1002, f"2 of 2 '{command}' failed: invalid command", [{}, cause])
    return {"result": [{}, json.loads(text)] if as_json else [{"output": ""}, {"output": text}]}


def _eapi_error(code, message, data):
    return {"error": {"code": code, "message": f"CLI command {message}", "data": data}}


def _nxapi(router, request):
    (call,) = request
    text = router.answer(call["params"]["cmd"]) if call["method"] == "cli_ascii" else None
    if text is None:
        return {"error": {"code": -32602, "message": "Invalid params", "data": {"msg": "% Invalid command\n"}}}
    return {"result": {"msg": text} if text else None}
