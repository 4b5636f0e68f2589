"""The publishers of usage events, for threads and for asyncio."""

from __future__ import annotations

import asyncio
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from datetime import datetime, timezone
from functools import wraps
from typing import Concatenate, ParamSpec

from ._encoding import Fields, Id, Usage, fields, id_text
from ._event_queue import EventQueue

P = ParamSpec("P")


def _usage_event(
    source: str,
    /,
    account: Id,
    operation: str,
    *,
    id: str | int | uuid.UUID | None = None,
    time: datetime | None = None,
    quantity: int | None = None,
    usage: Usage | None = None,
    model_usage: object = None,
    dimensions: Mapping[str, str] | None = None,
    member: Id | None = None,
    description: str | None = None,
    resource: Mapping[str, str] | None = None,
    metadata: Mapping[str, object] | None = None,
    hold: str | None = None,
) -> Fields:
    """Queues work that is done. Your own `id` makes it safe to publish twice.

    The future is done once the event is on Meterbook's disk. An event that is not delivered goes to
    `on_error` too, and one that cannot be queued raises `UndeliveredUsageError` here.
    """
    return fields(
        specversion="1.0",
        id=str(uuid.uuid4() if id is None else id),
        source=source,
        type=operation,
        subject=id_text(account),
        time=datetime.now(timezone.utc) if time is None else time,
        data=fields(
            quantity=quantity,
            usage=usage,
            model_usage=model_usage,
            dimensions=dimensions,
            member=member,
            description=description,
            resource=resource,
            metadata=metadata,
            hold=hold,
        ),
    )


def _publish(
    make: Callable[Concatenate[str, P], Fields],
) -> Callable[Concatenate[Publisher, P], Future[None]]:
    @wraps(make, assigned=["__doc__"])
    def publish(self: Publisher, /, *args: P.args, **kwargs: P.kwargs) -> Future[None]:
        return self._queue.add(make(self._queue.source, *args, **kwargs), may_wait=True)

    return publish


def _publish_async(
    make: Callable[Concatenate[str, P], Fields],
) -> Callable[Concatenate[AsyncPublisher, P], asyncio.Future[None]]:
    @wraps(make, assigned=["__doc__"])
    def publish(self: AsyncPublisher, /, *args: P.args, **kwargs: P.kwargs) -> asyncio.Future[None]:
        loop = asyncio.get_running_loop()
        event = make(self._queue.source, *args, **kwargs)
        return _on_loop(loop, self._queue.add(event, may_wait=False))

    return publish


def _on_loop(loop: asyncio.AbstractEventLoop, stored: Future[None]) -> asyncio.Future[None]:
    """Unlike `asyncio.wrap_future`, it need not be awaited, and it may outlive the loop."""
    future: asyncio.Future[None] = loop.create_future()

    def settle() -> None:
        if future.done():
            return
        if error := stored.exception():
            future.set_exception(error)
            future.exception()  # `on_error` has it, so asyncio need not log it.
        else:
            future.set_result(None)

    def wake(_: object) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(settle)

    stored.add_done_callback(wake)
    return future


class Publisher:
    """Made by `Meterbook.publisher`. Any number of threads may share it."""

    def __init__(self, queue: EventQueue) -> None:
        self._queue = queue

    publish = _publish(_usage_event)

    def flush(self) -> None:
        """Waits until every event published so far is stored or handed back."""
        wait(self._queue.unsettled())

    def close(self) -> None:
        """Takes no more events, and flushes."""
        self._queue.is_closed = True
        self.flush()

    def __enter__(self) -> Publisher:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncPublisher:
    """Made by `AsyncMeterbook.publisher`. Its `publish` never blocks, and need not be awaited."""

    def __init__(self, queue: EventQueue) -> None:
        self._queue = queue

    publish = _publish_async(_usage_event)

    async def flush(self) -> None:
        """Waits until every event published so far is stored or handed back."""
        loop = asyncio.get_running_loop()
        futures = [_on_loop(loop, stored) for stored in self._queue.unsettled()]
        await asyncio.gather(*futures, return_exceptions=True)

    async def close(self) -> None:
        """Takes no more events, and flushes."""
        self._queue.is_closed = True
        await self.flush()

    async def __aenter__(self) -> AsyncPublisher:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
