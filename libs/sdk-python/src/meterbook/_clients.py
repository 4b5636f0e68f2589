"""The two clients. They have the same methods, made from the same functions."""

from __future__ import annotations

import inspect
import ssl
from collections.abc import Callable, Coroutine
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from . import _calls as calls
from ._event_queue import EventQueue
from ._held_work import HeldWork, Payment
from ._hold_blocks import AsyncHoldBlock, HoldBlock
from ._http import Connections
from ._publisher import AsyncPublisher, Publisher
from ._transport import Steps, Transport

P = ParamSpec("P")
T = TypeVar("T")


class Client:
    def __init__(
        self,
        url: str,
        api_key: str,
        *,
        timeout: float = 10,
        retry_for: float = 15,
        on_error: Callable[[Exception], object] | None = None,
        ssl_context: ssl.SSLContext | None = None,
    ) -> None:
        """
        :param url: The gateway's main port, such as `http://127.0.0.1:8080`.
        :param timeout: The seconds that an attempt waits to connect, or for the next bytes.
        :param retry_for: The seconds that a call goes on retrying. 0 turns retries off.
        :param on_error: Told, from any thread, of work that may be unpaid. Default: it is logged.
        """
        if not retry_for >= 0:
            raise ValueError("retry_for must be 0 or more")
        if inspect.iscoroutinefunction(on_error):
            raise TypeError("on_error must not be async: nothing would await it")
        self._api = Transport(Connections(url, api_key, timeout, ssl_context), retry_for, on_error)


def _blocking(
    call: Callable[Concatenate[Transport, P], Steps[T]],
) -> Callable[Concatenate[Meterbook, P], T]:
    @wraps(call)
    def method(self: Meterbook, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._api.run(call(self._api, *args, **kwargs))

    return method


def _awaitable(
    call: Callable[Concatenate[Transport, P], Steps[T]],
) -> Callable[Concatenate[AsyncMeterbook, P], Coroutine[Any, Any, T]]:
    @wraps(call)
    async def method(self: AsyncMeterbook, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._api.run_async(call(self._api, *args, **kwargs))

    return method


def _hold(
    pay: Callable[Concatenate[Transport, P], Payment],
) -> Callable[Concatenate[Meterbook, P], AbstractContextManager[HeldWork, None]]:
    def hold(self: Meterbook, /, *args: P.args, **kwargs: P.kwargs) -> HoldBlock:
        """Holds credits for a `with` block. They are captured if it ends well, else released."""
        return HoldBlock(pay(self._api, *args, **kwargs))

    return hold


def _hold_async(
    pay: Callable[Concatenate[Transport, P], Payment],
) -> Callable[Concatenate[AsyncMeterbook, P], AbstractAsyncContextManager[HeldWork, None]]:
    def hold(self: AsyncMeterbook, /, *args: P.args, **kwargs: P.kwargs) -> AsyncHoldBlock:
        """Holds credits for an `async with` block. They are captured if it ends well."""
        return AsyncHoldBlock(pay(self._api, *args, **kwargs))

    return hold


class Meterbook(Client):
    """A client for the service API. Share one across a process: it is safe for threads."""

    charge = _blocking(calls.charge)
    refund = _blocking(calls.refund)
    quote = _blocking(calls.quote)
    balance = _blocking(calls.balance)
    create_account = _blocking(calls.create_account)
    grant = _blocking(calls.grant)
    send_events = _blocking(calls.send_events)
    hold = _hold(Payment)

    def publisher(
        self, source: str, *, buffer_size: int = 10_000, retry_for: float = 120
    ) -> Publisher:
        """`source` names the publishing service. An event is known by its source and its id."""
        return Publisher(EventQueue(self._api, source, buffer_size, retry_for))

    def close(self) -> None:
        """Closes the idle connections."""
        self._api.connections.close()

    def __enter__(self) -> Meterbook:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncMeterbook(Client):
    """The same client for asyncio. Its requests run in threads, so they never block the loop."""

    charge = _awaitable(calls.charge)
    refund = _awaitable(calls.refund)
    quote = _awaitable(calls.quote)
    balance = _awaitable(calls.balance)
    create_account = _awaitable(calls.create_account)
    grant = _awaitable(calls.grant)
    send_events = _awaitable(calls.send_events)
    hold = _hold_async(Payment)

    def publisher(
        self, source: str, *, buffer_size: int = 10_000, retry_for: float = 120
    ) -> AsyncPublisher:
        """`source` names the publishing service. An event is known by its source and its id."""
        return AsyncPublisher(EventQueue(self._api, source, buffer_size, retry_for))

    async def close(self) -> None:
        """Closes the idle connections."""
        self._api.connections.close()

    async def __aenter__(self) -> AsyncMeterbook:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
