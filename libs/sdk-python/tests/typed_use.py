"""Checked by mypy and never run. Strict mode fails on an `ignore` that has nothing to ignore."""

from decimal import Decimal

from meterbook import AsyncMeterbook, Meterbook


def in_a_thread(meterbook: Meterbook) -> Decimal:
    meterbook.charge("acme", amount=0.1)  # type: ignore[arg-type]
    meterbook.publisher("chat").publish("acme", "chat.complete", usge={})  # type: ignore[call-arg]
    with meterbook.hold("acme", "chat.complete", reserve=5) as work:
        work.report(usage={"seconds": 1.5})
        return work.hold.amount


async def in_a_task(meterbook: AsyncMeterbook) -> Decimal:
    meterbook.hold("acme", "chat.complete", reserve=0.5)  # type: ignore[arg-type]
    await meterbook.publisher("chat").publish("acme", "image.generate")
    return (await meterbook.charge("acme", "image.generate")).amount
