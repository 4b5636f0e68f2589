"""The API's routes. Each function becomes a method of both clients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Literal
from urllib.parse import urlencode

from . import _results as results
from ._encoding import Amount, Fields, Id, Usage, fields, id_text, route, to_json
from ._errors import MeterbookError
from ._http import Request, Response
from ._results import Account, Balance, Grant, Hold, Quote, Receipt
from ._transport import Steps, Transport


def charge(
    api: Transport,
    /,
    account: Id,
    operation: str | None = None,
    *,
    amount: Amount | None = None,
    quantity: int | None = None,
    usage: Usage | None = None,
    model_usage: object = None,
    dimensions: Mapping[str, str] | None = None,
    member: Id | None = None,
    description: str | None = None,
    resource: Mapping[str, str] | None = None,
    metadata: Mapping[str, object] | None = None,
    idempotency_key: str | None = None,
) -> Steps[Receipt]:
    """Charges now for an operation or a plain amount, or raises the refusal."""
    body = fields(
        operation=operation,
        amount=amount,
        quantity=quantity,
        usage=usage,
        model_usage=model_usage,
        dimensions=dimensions,
        member=member,
        description=description,
        resource=resource,
        metadata=metadata,
    )
    return api.keyed(route("/v1/accounts/{}/charges", account), body, idempotency_key, _receipt)


def refund(
    api: Transport,
    /,
    account: Id,
    charge: str,
    *,
    amount: Amount | None = None,
    description: str | None = None,
    idempotency_key: str | None = None,
) -> Steps[Receipt]:
    """Gives back part of a charge, or by default the rest of it."""
    path = route("/v1/accounts/{}/charges/{}/refunds", account, charge)
    body = fields(amount=amount, description=description)
    return api.keyed(path, body, idempotency_key, _receipt)


def quote(
    api: Transport,
    /,
    operation: str,
    *,
    account: Id | None = None,
    quantity: int | None = None,
    usage: Usage | None = None,
    model_usage: object = None,
    dimensions: Mapping[str, str] | None = None,
    at: datetime | None = None,
) -> Steps[Quote]:
    """What work would cost. Nothing changes."""
    body = fields(
        operation=operation,
        account=account,
        quantity=quantity,
        usage=usage,
        model_usage=model_usage,
        dimensions=dimensions,
        at=at,
    )
    request = Request("POST", "/v1/quotes", to_json(body))
    return api.repeatable(request, lambda response: results.read_quote(response.body))


def balance(api: Transport, /, account: Id, *, at: datetime | None = None) -> Steps[Balance]:
    """The balance now, or at a past instant."""
    query = f"?{urlencode(fields(at=at))}" if at is not None else ""
    request = Request("GET", route("/v1/accounts/{}/balance", account) + query)
    return api.repeatable(request, lambda response: results.read_balance(response.body))


def create_account(
    api: Transport,
    /,
    account: Id,
    *,
    plan: str | None = None,
    name: str | None = None,
    time_zone: str | None = None,
    period_anchor: datetime | None = None,
    low_balance: Amount | None = None,
    member_limit: Amount | None = None,
    multiplier: Amount | None = None,
    idempotency_key: str | None = None,
) -> Steps[Account]:
    """Opens an account. A service key needs the `billing` scope."""
    body = fields(
        id=id_text(account),
        plan=plan,
        name=name,
        time_zone=time_zone,
        period_anchor=period_anchor,
        low_balance=low_balance,
        member_limit=member_limit,
        multiplier=multiplier,
    )
    return api.keyed(
        "/v1/accounts", body, idempotency_key, lambda response: results.read_account(response.body)
    )


def grant(
    api: Transport,
    /,
    account: Id,
    amount: Amount,
    *,
    pool: Literal["topUp", "bonus"] | None = None,
    expires_at: datetime | None = None,
    priority: int | None = None,
    description: str | None = None,
    idempotency_key: str | None = None,
) -> Steps[Grant]:
    """Adds credits. A service key needs the `billing` scope."""
    path = route("/v1/accounts/{}/grants", account)
    body = fields(
        amount=amount, pool=pool, expires_at=expires_at, priority=priority, description=description
    )
    return api.keyed(
        path, body, idempotency_key, lambda response: results.read_grant(response.body)
    )


def send_events(
    api: Transport, /, events: Sequence[Mapping[str, Any]]
) -> Steps[dict[int, MeterbookError]]:
    """Queues up to 1,000 CloudEvents. Returns why any were rejected, by their index."""
    request = Request("POST", "/v1/events", to_json(list(events)))
    return api.repeatable(request, lambda response: rejections(response, len(events)))


def rejections(response: Response, count: int) -> dict[int, MeterbookError]:
    rejected = {
        each["index"]: MeterbookError(each["code"], each["message"])
        for each in response.body["rejected"]
    }
    if response.body["accepted"] != sum(index not in rejected for index in range(count)):
        raise ValueError("The response leaves events out")
    return rejected


def place_hold(api: Transport, account: Id, body: Fields) -> Steps[Hold]:
    return api.keyed(route("/v1/accounts/{}/holds", account), body, None, _hold)


def capture_hold(api: Transport, account: Id, hold: str, body: Fields) -> Steps[Receipt]:
    return api.keyed(route("/v1/accounts/{}/holds/{}/capture", account, hold), body, None, _receipt)


def release_hold(api: Transport, account: Id, hold: str) -> Steps[Hold]:
    return api.keyed(route("/v1/accounts/{}/holds/{}/release", account, hold), {}, None, _hold)


def extend_hold(api: Transport, account: Id, hold: str, ttl_seconds: int) -> Steps[Hold]:
    path = route("/v1/accounts/{}/holds/{}/extend", account, hold)
    return api.keyed(path, fields(ttl_seconds=ttl_seconds), None, _hold)


def _hold(response: Response) -> Hold:
    return results.read_hold(response.body)


def _receipt(response: Response) -> Receipt:
    replayed = response.headers.get("idempotent-replayed") == "true"
    return results.read_receipt(
        response.body, response.headers.get("x-credits-remaining"), replayed
    )
