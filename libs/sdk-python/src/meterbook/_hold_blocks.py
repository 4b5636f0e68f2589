"""The context managers that run a `Payment` around a block, and keep its hold open meanwhile."""

from __future__ import annotations

import asyncio
import threading
from concurrent.futures import Future
from typing import TypeVar

from ._held_work import HeldWork, Payment
from ._transport import Steps

T = TypeVar("T")


class HoldBlock:
    def __init__(self, payment: Payment) -> None:
        self._payment = payment
        self._ended = threading.Event()

    def __enter__(self) -> HeldWork:
        work = self._payment.api.run(self._payment.place())
        threading.Thread(target=self._keep_alive, name="meterbook-hold", daemon=True).start()
        return work

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._ended.set()
        self._payment.api.run(self._payment.end(error))

    def _keep_alive(self) -> None:
        payment = self._payment
        while not self._ended.wait(payment.ttl_seconds / 2) and payment.api.run(payment.extend()):
            pass


class AsyncHoldBlock:
    """A hold is placed and ended in a thread, which outlives a cancelled task and a closed loop."""

    def __init__(self, payment: Payment) -> None:
        self._payment = payment

    async def __aenter__(self) -> HeldWork:
        placing = self._in_thread(self._payment.place())
        try:
            work = await asyncio.wrap_future(placing)
        except asyncio.CancelledError as cancelled:
            self._in_thread(self._release_once_placed(placing, cancelled))
            raise
        self._keeper = asyncio.create_task(self._keep_alive())
        return work

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._keeper.cancel()
        ending = self._in_thread(self._payment.end(error))
        try:
            await asyncio.wrap_future(ending)
        except asyncio.CancelledError:
            ending.add_done_callback(self._tell_failure)
            raise

    async def _keep_alive(self) -> None:
        while True:
            await asyncio.sleep(self._payment.ttl_seconds / 2)
            if not await self._payment.api.run_async(self._payment.extend()):
                return

    def _release_once_placed(self, placing: Future[HeldWork], why: BaseException) -> Steps[None]:
        if placing.exception() is None:
            yield from self._payment.end(why)

    def _tell_failure(self, ending: Future[None]) -> None:
        if isinstance(error := ending.exception(), Exception):
            self._payment.api.tell(error)

    def _in_thread(self, steps: Steps[T]) -> Future[T]:
        """In a pool, holds that wait for a plan's concurrency would block those that free it."""
        future: Future[T] = Future()
        # A future that is running cannot be cancelled.
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(self._payment.api.run(steps))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=run, name="meterbook-hold", daemon=False).start()
        return future
