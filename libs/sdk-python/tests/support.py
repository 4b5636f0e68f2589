"""The tests use the instance that `npm run test:python` starts, with the default catalog."""

import http.client
import json
import os
import threading
import time
import unittest
import uuid
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from meterbook import AsyncMeterbook, Meterbook

URL = os.environ["METERBOOK_URL"]
KEY = os.environ["METERBOOK_API_KEY"]
TOKENS = {"prompt_tokens": 1200, "completion_tokens": 300, "total_tokens": 1500}


def forward(method, path, body=None, headers=None):
    connection = http.client.HTTPConnection(urlsplit(URL).netloc)
    try:
        connection.request(method, path, body, headers or {"Authorization": f"Bearer {KEY}"})
        response = connection.getresponse()
        return response.status, dict(response.headers), response.read()
    finally:
        connection.close()


def get(path):
    return json.loads(forward("GET", path)[2])


def eventually(check):
    deadline = time.monotonic() + 45
    while not (result := check()):
        assert time.monotonic() < deadline, "It never came to pass"
        time.sleep(0.02)
    return result


def refusal(status, code, **headers):
    body = json.dumps({"error": {"code": code, "message": f"Refused with {code}"}}).encode()
    return lambda _: (status, {name.replace("_", "-"): v for name, v in headers.items()}, body)


def lose_response(send):
    send()


OUTAGE = refusal(503, "SERVICE_UNAVAILABLE")


class Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, self.headers.get("Idempotency-Key"), body))
        self.server.clients.append(self.client_address)
        faults = next((f for end, f in self.server.faults.items() if self.path.endswith(end)), [])
        fault = faults.pop(0) if faults else lambda send: send()
        reply = fault(lambda: forward(self.command, self.path, body or None, dict(self.headers)))
        drops_connection = reply is None or self.server.drops_connections
        if reply:
            status, headers, content = reply
            self.send_response_only(status)
            for name, value in (headers | {"content-length": len(content)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)
        self.close_connection = drops_connection

    do_GET = do_POST


class Proxy(ThreadingHTTPServer):
    """Stands before the instance. `faults` says what meets the next requests, by a path's end."""

    request_queue_size = 128

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Relay)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.faults, self.requests, self.clients = {}, [], []
        self.drops_connections = False
        self.closed = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def shutdown_request(self, request):
        super().shutdown_request(request)
        self.closed.set()

    def handle_error(self, *_):
        """A client that has timed out is gone before its response."""


class Gate:
    """A fault that keeps a response back until it is opened."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def __call__(self, send):
        reply = send()
        self.reached.set()
        self.opened.wait(45)
        return reply


class Case(unittest.TestCase):
    """Each test has a new account, with 100 credits, and a client behind a proxy of its own."""

    def setUp(self):
        self.account = str(uuid.uuid4())
        self.errors = []
        self.proxy = Proxy()
        self.addCleanup(self.proxy.server_close)
        self.addCleanup(self.proxy.shutdown)
        self.meterbook = self.client()

    def client(self, **options):
        return Meterbook(self.proxy.url, KEY, **{"on_error": self.errors.append} | options)

    def async_client(self, **options):
        return AsyncMeterbook(self.proxy.url, KEY, on_error=self.errors.append, **options)

    def open_holds(self):
        return get(f"/v1/accounts/{self.account}/holds?status=open")["data"]

    def assert_paid(self, used):
        eventually(lambda: get("/v1/status")["pendingUsage"] == 0)
        balance = Meterbook(URL, KEY).balance(self.account)
        self.assertEqual((balance.used, self.open_holds()), (Decimal(used), []))

    def dead_letter(self):
        def find():
            letters = map(json.dumps, get("/v1/dead-letters?limit=1000")["data"])
            return [letter for letter in letters if self.account in letter]

        (letter,) = eventually(find)
        return letter
