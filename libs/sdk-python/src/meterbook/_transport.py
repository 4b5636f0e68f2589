"""Retries, written once for threads and for asyncio.

A call is a generator of steps. It yields a request, to be sent its response or thrown its error,
or it yields the seconds to sleep. `run` takes the steps in a thread, and `run_async` in a task.
"""

from __future__ import annotations

import asyncio
import logging
import os
import random
import time
import uuid
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar, cast

from ._encoding import Fields, is_header_safe, to_json
from ._errors import MeterbookError, ServiceUnavailableError, unavailable
from ._http import MAX_IDLE_CONNECTIONS, Connections, Request, Response

T = TypeVar("T")
Steps: TypeAlias = Generator[Request | float, Any, T]

FIRST_DELAY_SECONDS = 0.1
MAX_DELAY_SECONDS = 5.0

# These errors come before the ledger, so they cannot tell whether an earlier attempt took effect.
REJECTED_BEFORE_LEDGER = {"UNAUTHORIZED", "FORBIDDEN", "RATE_LIMITED", "UNEXPECTED_RESPONSE"}

logger = logging.getLogger("meterbook")


def is_transient(error: MeterbookError) -> bool:
    """Whether the same call may succeed later without anyone's help."""
    return isinstance(error, ServiceUnavailableError) or error.status == 429


def retry_delay(error: MeterbookError, failures: int) -> float:
    """Backoff that doubles, on top of `Retry-After`. Jitter spreads the callers out."""
    ceiling = min(FIRST_DELAY_SECONDS * 2.0 ** min(failures - 1, 16), MAX_DELAY_SECONDS)
    return (error.retry_after or 0) + ceiling * random.SystemRandom().uniform(0.5, 1)


def attempt(request: Request, read: Callable[[Response], T]) -> Steps[T]:
    response = yield request
    try:
        return read(response)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        # The status means success, so the call may have taken effect.
        raise unavailable("The response is not one of Meterbook's") from error


@dataclass
class Transport:
    connections: Connections
    retry_for: float
    on_error: Callable[[Exception], object] | None
    _pool: tuple[int, ThreadPoolExecutor] | None = None

    def repeatable(self, request: Request, read: Callable[[Response], T]) -> Steps[T]:
        """An idempotent call, which is retried."""
        deadline = time.monotonic() + self.retry_for
        may_have_taken_effect = False
        failures = 0
        while True:
            try:
                return (yield from attempt(request, read))
            except MeterbookError as error:
                error.idempotency_key = request.idempotency_key
                failures += 1
                delay = retry_delay(error, failures)
                if not is_transient(error) or time.monotonic() + delay > deadline:
                    if may_have_taken_effect and error.code in REJECTED_BEFORE_LEDGER:
                        raise _unknown_outcome(error) from error
                    raise
                may_have_taken_effect |= isinstance(error, ServiceUnavailableError)
            yield delay

    def keyed(
        self, path: str, body: Fields, key: str | None, read: Callable[[Response], T]
    ) -> Steps[T]:
        """A POST that is safe to retry because all its attempts carry one idempotency key."""
        key = str(uuid.uuid4()) if key is None else key
        if not is_header_safe(key):
            message = (
                "idempotency_key must be a str of printable ASCII, with no space at either end"
            )
            raise MeterbookError("INVALID_REQUEST", message)
        return self.repeatable(Request("POST", path, to_json(body), key), read)

    def tell(self, error: Exception) -> None:
        """For an error that has no caller to be raised to. A handler that fails hides nothing."""
        try:
            if self.on_error:
                self.on_error(error)
                return
        except Exception:
            logger.exception("on_error failed")
        logger.error("%s", error)

    def run(self, steps: Steps[T]) -> T:
        try:
            step = next(steps)
            while True:
                if isinstance(step, Request):
                    step = _resume(steps, self._send(step))
                else:
                    time.sleep(step)
                    step = next(steps)
        except StopIteration as done:
            return cast(T, done.value)

    async def run_async(self, steps: Steps[T]) -> T:
        try:
            step = next(steps)
            while True:
                if isinstance(step, Request):
                    # Only the attempt takes a thread, so calls that wait to retry block no others.
                    sending = self._threads().submit(self._send, step)
                    step = _resume(steps, await asyncio.wrap_future(sending))
                else:
                    await asyncio.sleep(step)
                    step = next(steps)
        except StopIteration as done:
            return cast(T, done.value)

    def _threads(self) -> ThreadPoolExecutor:
        # A pool that has been forked counts on threads that the child does not have.
        if self._pool is None or self._pool[0] != os.getpid():
            self._pool = (os.getpid(), ThreadPoolExecutor(MAX_IDLE_CONNECTIONS, "meterbook"))
        return self._pool[1]

    def _send(self, request: Request) -> Response | MeterbookError:
        try:
            return self.connections.send(request)
        except MeterbookError as error:
            return error


def _resume(steps: Steps[T], outcome: Response | MeterbookError) -> Request | float:
    return steps.throw(outcome) if isinstance(outcome, MeterbookError) else steps.send(outcome)


def _unknown_outcome(error: MeterbookError) -> ServiceUnavailableError:
    """Told that nothing changed, a caller would repeat the call under a new key, and pay twice."""
    unknown = unavailable(f"An attempt may have taken effect, and its retry was rejected: {error}")
    unknown.retry_after = error.retry_after
    unknown.idempotency_key = error.idempotency_key
    return unknown
