"""One attempt at a request, over connections that are kept alive."""

from __future__ import annotations

import http.client
import json
import os
import re
import selectors
import ssl
import time
import weakref
from collections import deque
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any
from urllib.parse import urlsplit

from ._encoding import is_header_safe
from ._errors import InsufficientCreditsError, MeterbookError, ServiceUnavailableError, unavailable

MAX_IDLE_CONNECTIONS = 32


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    body: bytes | None = None
    idempotency_key: str | None = None


@dataclass(frozen=True)
class Response:
    body: Any
    headers: http.client.HTTPMessage


class Connections:
    """Any number of threads may use it at once, and so may a forked process."""

    def __init__(
        self, url: str, api_key: str, timeout: float, ssl_context: ssl.SSLContext | None
    ) -> None:
        if not isinstance(url, str) or not re.fullmatch(r"(?i)https?://[^/?#@\s]+[!-~]*", url):
            raise ValueError("url must be an http or https address")
        self._url = urlsplit(url.rstrip("/"))
        if self._url.username is not None or self._url.query or self._url.fragment:
            raise ValueError("url must have no password or query")
        # http.client would refuse such a key too, but quotes it in its error.
        if not isinstance(api_key, str) or not is_header_safe(api_key.strip()):
            raise ValueError("api_key must be an API key")
        if not 0 < timeout <= 86_400:
            raise ValueError("timeout must be above 0 seconds, and at most a day")

        is_secure = self._url.scheme == "https"
        self._port = self._url.port or (443 if is_secure else 80)
        self._tls = (ssl_context or ssl.create_default_context()) if is_secure else None
        self._authorization = f"Bearer {api_key.strip()}"
        self._timeout = timeout
        self._idle: deque[tuple[int, http.client.HTTPConnection]] = deque()
        weakref.finalize(self, _close_all, self._idle)

    def send(self, request: Request) -> Response:
        """Returns a success, and raises the `MeterbookError` that anything else stands for."""
        connection = self._take()
        try:
            response, content = self._exchange(connection, request)
        except BaseException as error:
            connection.close()
            if not isinstance(error, OSError | http.client.HTTPException):
                raise
            is_late = isinstance(error, TimeoutError)
            reason = f"no response in {self._timeout} s" if is_late else repr(error)
            raise unavailable(
                f"Cannot reach Meterbook at {self._url.geturl()}: {reason}"
            ) from error

        if len(self._idle) < MAX_IDLE_CONNECTIONS:
            self._idle.append((os.getpid(), connection))
        else:
            connection.close()
        return _read(response, content)

    def close(self) -> None:
        _close_all(self._idle)

    def _take(self) -> http.client.HTTPConnection:
        while True:
            try:
                owner, connection = self._idle.pop()
            except IndexError:
                break
            # After a fork, parent and child would read each other's responses.
            if owner == os.getpid() and _is_open(connection):
                return connection
            connection.close()

        host = self._url.hostname or ""
        if self._tls:
            return http.client.HTTPSConnection(
                host, self._port, context=self._tls, timeout=self._timeout
            )
        return http.client.HTTPConnection(host, self._port, timeout=self._timeout)

    def _exchange(
        self, connection: http.client.HTTPConnection, request: Request
    ) -> tuple[http.client.HTTPResponse, bytes]:
        headers = {"Authorization": self._authorization}
        if request.body is not None:
            headers["Content-Type"] = "application/json"
        if request.idempotency_key is not None:
            headers["Idempotency-Key"] = request.idempotency_key
        connection.request(request.method, self._url.path + request.path, request.body, headers)
        with connection.getresponse() as response:
            return response, response.read()


def _close_all(idle: deque[tuple[int, http.client.HTTPConnection]]) -> None:
    while True:
        try:
            idle.pop()[1].close()
        except IndexError:
            return


def _is_open(connection: http.client.HTTPConnection) -> bool:
    """An idle connection has something to read only if the server has closed it."""
    if connection.sock is None:
        return False
    with selectors.DefaultSelector() as selector:
        selector.register(connection.sock, selectors.EVENT_READ)
        return not selector.select(0)


def _read(response: http.client.HTTPResponse, content: bytes) -> Response:
    try:
        body = json.loads(content)
    except ValueError:
        body = None
    # A redirect is not followed: it would turn a POST into a GET, whose success would pass for it.
    if 200 <= response.status < 300:
        return Response(body, response.headers)

    error = _error_of(response.status, body.get("error") if isinstance(body, dict) else None)
    error.status = response.status
    error.request_id = response.headers.get("x-request-id")
    error.retry_after = _retry_after(response.headers.get("retry-after", ""))
    raise error


def _error_of(status: int, said: Any) -> MeterbookError:
    if not (isinstance(said, dict) and said.get("code") and said.get("message")):
        message = f"Something other than Meterbook's service API responded, with status {status}"
        return (
            unavailable(message)
            if status >= 500
            else MeterbookError("UNEXPECTED_RESPONSE", message)
        )
    kind = MeterbookError
    if status >= 500:
        kind = ServiceUnavailableError
    elif said["code"] == "INSUFFICIENT_CREDITS":
        kind = InsufficientCreditsError
    return kind(said["code"], said["message"], said.get("details"))


def _retry_after(header: str) -> float | None:
    """The header holds seconds or a date."""
    if re.fullmatch(r"[0-9]+", header):
        return float(header)
    try:
        date = parsedate_tz(header)
        return max(mktime_tz(date) - time.time(), 0) if date else None
    except (ValueError, OverflowError):
        return None
