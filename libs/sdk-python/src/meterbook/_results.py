"""What calls return. `raw` is the whole response, with the fields that have no attribute here."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any


@dataclass(frozen=True)
class Receipt:
    """The transaction of a charge, a capture or a refund."""

    id: str
    account: str
    amount: Decimal
    #: `None` under an unlimited plan.
    balance: Decimal | None
    #: What may still be spent. `None` under an unlimited plan, and for a refund.
    available: Decimal | None
    #: Whether an earlier call with the same idempotency key made it.
    replayed: bool
    operation: str | None
    member: str | None
    usage: dict[str, Decimal]
    created_at: datetime
    raw: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Hold:
    id: str
    amount: Decimal
    #: `open`, `captured`, `released` or `expired`.
    status: str
    available: Decimal | None
    plan: str
    #: The plan's, for the product's own queues.
    priority: str
    expires_at: datetime
    raw: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Pool:
    available: Decimal
    held: Decimal
    used: Decimal


@dataclass(frozen=True)
class Cap:
    cap: Decimal
    per: str
    used: Decimal
    resets_at: datetime | None


@dataclass(frozen=True)
class Overage:
    used: Decimal
    limit: Decimal | None
    price: Decimal
    amount_due: Decimal
    currency: str


@dataclass(frozen=True)
class Balance:
    """Under an unlimited plan, `allowance`, `balance` and `available` are `None`."""

    account: str
    plan: str
    allowance: Decimal | None
    #: available + held - debt, the one figure that can be negative.
    balance: Decimal | None
    available: Decimal | None
    held: Decimal
    debt: Decimal
    #: This period's use, net of refunds.
    used: Decimal
    period_start: datetime
    period_end: datetime
    pools: dict[str, Pool]
    caps: list[Cap]
    overage: Overage | None
    raw: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Quote:
    cost: Decimal
    catalog_version: int
    #: `None` unless the quote names an account.
    affordable: bool | None


@dataclass(frozen=True)
class Grant:
    id: str
    pool: str
    amount: Decimal
    remaining: Decimal
    expires_at: datetime | None
    raw: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Account:
    id: str
    name: str | None
    plan: str
    created_at: datetime
    raw: dict[str, Any] = field(repr=False)


def read_receipt(body: Any, available: str | None, replayed: bool) -> Receipt:
    return Receipt(
        id=body["id"],
        account=body["account"],
        amount=Decimal(body["amount"]),
        balance=_amount(body["balance"]),
        available=_amount(available),
        replayed=replayed,
        operation=body.get("operation"),
        member=body.get("member"),
        usage={name: Decimal(measure) for name, measure in body.get("usage", {}).items()},
        created_at=_time(body["createdAt"]),
        raw=body,
    )


def read_hold(body: Any) -> Hold:
    return Hold(
        id=body["id"],
        amount=Decimal(body["amount"]),
        status=body["status"],
        available=_amount(body["available"]),
        plan=body["plan"],
        priority=body["priority"],
        expires_at=_time(body["expiresAt"]),
        raw=body,
    )


def read_balance(body: Any) -> Balance:
    return Balance(
        account=body["account"],
        plan=body["plan"],
        allowance=_amount(body["allowance"]),
        balance=_amount(body["balance"]),
        available=_amount(body["available"]),
        held=Decimal(body["held"]),
        debt=Decimal(body["debt"]),
        used=Decimal(body["used"]),
        period_start=_time(body["period"]["start"]),
        period_end=_time(body["period"]["end"]),
        pools={
            name: Pool(Decimal(pool["available"]), Decimal(pool["held"]), Decimal(pool["used"]))
            for name, pool in body["pools"].items()
        },
        caps=[_read_cap(cap) for cap in body.get("caps", [])],
        overage=_read_overage(body["overage"]) if "overage" in body else None,
        raw=body,
    )


def _read_cap(body: Any) -> Cap:
    resets_at = _time(body["resetsAt"]) if body["resetsAt"] else None
    return Cap(Decimal(body["cap"]), body["per"], Decimal(body["used"]), resets_at)


def _read_overage(body: Any) -> Overage:
    return Overage(
        used=Decimal(body["used"]),
        limit=_amount(body["limit"]),
        price=Decimal(body["price"]),
        amount_due=Decimal(body["amountDue"]),
        currency=body["currency"],
    )


def read_quote(body: Any) -> Quote:
    return Quote(Decimal(body["cost"]), body["catalogVersion"], body.get("affordable"))


def read_grant(body: Any) -> Grant:
    return Grant(
        id=body["id"],
        pool=body["pool"],
        amount=Decimal(body["amount"]),
        remaining=Decimal(body["remaining"]),
        expires_at=_time(body["expiresAt"]) if body["expiresAt"] else None,
        raw=body,
    )


def read_account(body: Any) -> Account:
    return Account(body["id"], body["name"], body["plan"], _time(body["createdAt"]), body)


def _amount(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _time(text: str) -> datetime:
    # Python 3.10 does not read the Z.
    return datetime.fromisoformat(text.replace("Z", "+00:00"))
