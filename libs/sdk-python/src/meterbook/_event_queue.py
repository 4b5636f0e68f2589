"""Gathers usage events into lists, and retries them through an outage."""

from __future__ import annotations

import atexit
import os
import threading
import time
import weakref
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass

from ._calls import rejections
from ._encoding import Fields, to_json
from ._errors import MeterbookError, UndeliveredUsageError
from ._http import Request
from ._transport import Transport, attempt, is_transient, retry_delay

MAX_LIST_EVENTS = 1_000
MAX_LIST_BYTES = 512 * 1024


@dataclass(eq=False)
class Pending:
    event: Fields
    json: bytes
    deadline: float
    stored: Future[None]


class EventQueue:
    """Sends one list at a time, with no timer: the next list grows while one is in flight.

    Its thread runs only while events wait. It is no daemon, so Python waits for it before it exits.
    """

    def __init__(self, api: Transport, source: str, buffer_size: int, retry_for: float) -> None:
        if not source:
            raise ValueError("source must name the publishing service")
        if not buffer_size >= 1:
            raise ValueError("buffer_size must be 1 or more")
        if not retry_for >= 0:
            raise ValueError("retry_for must be 0 or more")
        self.source = source
        self.is_closed = False
        self._api = api
        self._buffer_size = buffer_size
        self._retry_for = retry_for
        self.reset()
        _queues.add(self)

    def reset(self) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[Pending] = deque()
        #: Those that wait, and those in flight.
        self._pending: set[Pending] = set()
        self._sender: threading.Thread | None = None
        self._failures = 0

    def add(self, event: Fields, *, may_wait: bool) -> Future[None]:
        try:
            json = to_json(event, MAX_LIST_BYTES - len("[]"))
            with self._changed:
                # A burst waits for room. An outage must not hold up the caller's own work.
                if may_wait and threading.current_thread() is not self._sender:
                    self._changed.wait_for(lambda: not self._is_full() or self._failures)
                if self.is_closed:
                    raise MeterbookError("INVALID_REQUEST", "The publisher is closed")
                if self._is_full():
                    message = f"{self._buffer_size} earlier events are still waiting for Meterbook"
                    raise MeterbookError("BUFFER_FULL", message)
                self._start_sender()
                item = Pending(event, json, time.monotonic() + self._retry_for, Future())
                # A future that is running cannot be cancelled, and neither can the event.
                item.stored.set_running_or_notify_cancel()
                self._pending.add(item)
                self._waiting.append(item)
        except (MeterbookError, RuntimeError) as error:
            raise UndeliveredUsageError(event, error) from error
        return item.stored

    def unsettled(self) -> list[Future[None]]:
        with self._changed:
            return [item.stored for item in self._pending]

    def hand_back_all(self, cause: Exception) -> None:
        with self._changed:
            items = list(self._pending)
            self._waiting.clear()
        for item in items:
            self._settle(item, cause)

    def _is_full(self) -> bool:
        return len(self._pending) >= self._buffer_size

    def _start_sender(self) -> None:
        if self._sender is None:
            sender = threading.Thread(target=self._drain, name="meterbook-publisher", daemon=False)
            # It raises RuntimeError if Python is shutting down.
            sender.start()
            self._sender = sender

    def _drain(self) -> None:
        while batch := self._take_batch():
            try:
                self._send(batch)
            except MeterbookError as error:
                self._back_off([item for item in batch if not item.stored.done()], error)
            except Exception as error:
                for item in batch:
                    self._settle(item, error)

    def _take_batch(self) -> list[Pending]:
        batch: list[Pending] = []
        size = len("[")
        with self._changed:
            while self._waiting and len(batch) < MAX_LIST_EVENTS:
                size += len(self._waiting[0].json) + len(",")
                if size > MAX_LIST_BYTES:
                    break
                batch.append(self._waiting.popleft())
            if not batch:
                self._sender = None
                self._failures = 0
        return batch

    def _send(self, batch: list[Pending]) -> None:
        """Settles every event, or raises a transient error."""
        request = Request("POST", "/v1/events", b"[%b]" % b",".join(item.json for item in batch))
        try:
            rejected = self._api.run(attempt(request, lambda reply: rejections(reply, len(batch))))
        except MeterbookError as error:
            if is_transient(error):
                raise
            if len(batch) > 1 and error.status in (400, 413):
                # One bad event can make the server reject the list. Bisecting finds it.
                self._send(batch[: len(batch) // 2])
                self._send(batch[len(batch) // 2 :])
                return
            rejected = dict.fromkeys(range(len(batch)), error)
        self._failures = 0
        for index, item in enumerate(batch):
            self._settle(item, rejected.get(index))

    def _back_off(self, batch: list[Pending], error: MeterbookError) -> None:
        with self._changed:
            self._failures += 1
            self._changed.notify_all()
            delay = retry_delay(error, self._failures)
            self._waiting.extendleft(reversed(batch))
            # Those that wait would meet the same outage, so the overdue ones fail without a try.
            retry_at = time.monotonic() + delay
            overdue = [item for item in self._waiting if item.deadline < retry_at]
            self._waiting = deque(item for item in self._waiting if item.deadline >= retry_at)
            will_retry = bool(self._waiting)
        for item in overdue:
            self._settle(item, error)
        if will_retry:
            time.sleep(delay)

    def _settle(self, item: Pending, cause: Exception | None) -> None:
        if item.stored.done():
            return
        if cause is None:
            item.stored.set_result(None)
        else:
            # Most callers never look at the future. `flush` returns only after this.
            undelivered = UndeliveredUsageError(item.event, cause)
            self._api.tell(undelivered)
            item.stored.set_exception(undelivered)
        with self._changed:
            self._pending.discard(item)
            self._changed.notify_all()


_queues: weakref.WeakSet[EventQueue] = weakref.WeakSet()


@atexit.register
def _hand_back_at_exit() -> None:
    """Events are left only if Python's wait for the sender was interrupted, as by Ctrl-C."""
    for queue in list(_queues):
        queue.hand_back_all(RuntimeError("The process is exiting"))


def _reset_after_fork() -> None:
    """The parent's thread sends what was waiting. The child has no such thread."""
    for queue in _queues:
        queue.reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_after_fork)
