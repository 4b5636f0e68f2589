"""A hold for work under way. It is kept open until the work is paid for or released."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Mapping
from contextlib import suppress

from . import _calls as calls
from ._encoding import Amount, Fields, Id, Usage, fields, id_text
from ._errors import CaptureFailedError, LateReportError, MeterbookError, ServiceUnavailableError
from ._results import Hold, Receipt
from ._transport import Steps, Transport

DEFAULT_TTL_SECONDS = 300
EVENT_SOURCE = "meterbook/sdk"
MAX_NOTE_CHARACTERS = 1_000

# The same capture would be refused again, because of the report or of the account.
UNPAYABLE = {"INVALID_REQUEST", "UNKNOWN_OPERATION", "PAYLOAD_TOO_LARGE", "ACCOUNT_CLOSED"}


class HeldWork:
    """What the block of `with meterbook.hold(...)` gets."""

    def __init__(self, hold: Hold, api: Transport) -> None:
        self.hold = hold
        #: Set when the block has ended, if a capture paid for the work.
        self.receipt: Receipt | None = None
        self._api = api
        self._reported: Fields | None = None
        self._has_ended = False

    def report(
        self,
        *,
        usage: Usage | None = None,
        model_usage: object = None,
        quantity: int | None = None,
        dimensions: Mapping[str, str] | None = None,
        amount: Amount | None = None,
    ) -> None:
        """Says what the work came to. The last report counts; with none, it is what was held."""
        capture = fields(
            usage=usage,
            model_usage=model_usage,
            quantity=quantity,
            dimensions=dimensions,
            amount=amount,
        )
        if self._has_ended:
            late = LateReportError(self.hold, capture)
            # It may come from a callback, whose caller swallows what is raised.
            self._api.tell(late)
            raise late
        # Most chunks of a stream have `usage=None`, which must not erase the one that had it.
        self._reported = capture or self._reported


class Payment:
    """The steps that place a hold and end it."""

    def __init__(
        self,
        api: Transport,
        /,
        account: Id,
        operation: str | None = None,
        *,
        reserve: Amount | None = None,
        amount: Amount | None = None,
        quantity: int | None = None,
        usage: Usage | None = None,
        model_usage: object = None,
        dimensions: Mapping[str, str] | None = None,
        member: Id | None = None,
        description: str | None = None,
        resource: Mapping[str, str] | None = None,
        metadata: Mapping[str, object] | None = None,
        ttl_seconds: int | None = None,
        charge_on_error: bool = False,
    ) -> None:
        self.api = api
        self.ttl_seconds = DEFAULT_TTL_SECONDS if ttl_seconds is None else ttl_seconds
        self._account = id_text(account)
        self._operation = operation
        self._charge_on_error = charge_on_error
        self._held = fields(amount=amount, reserve=reserve)
        self._details = fields(
            quantity=quantity,
            usage=usage,
            model_usage=model_usage,
            dimensions=dimensions,
            member=member,
            description=description,
            resource=resource,
            metadata=metadata,
        )
        self._is_placed = False

    def place(self) -> Steps[HeldWork]:
        if self._is_placed:
            raise RuntimeError("Call hold() again for each `with` block")
        self._is_placed = True
        terms = fields(operation=self._operation, ttl_seconds=self.ttl_seconds)
        body = terms | self._held | self._details
        self._hold = yield from calls.place_hold(self.api, self._account, body)
        self._work = HeldWork(self._hold, self.api)
        return self._work

    def extend(self) -> Steps[bool]:
        """Returns whether the hold may still be open. If it expires, a usage event pays."""
        try:
            yield from calls.extend_hold(self.api, self._account, self._hold.id, self.ttl_seconds)
        except MeterbookError as error:
            return error.code != "HOLD_CLOSED"
        return True

    def end(self, error: BaseException | None) -> Steps[None]:
        """`error` is what the block raised."""
        self._work._has_ended = True
        reported = self._work._reported
        if error is None:
            return (yield from self._pay(reported or {}))

        # A generator is closed at a `yield`, so its reader already has part of the work.
        is_delivered = isinstance(error, GeneratorExit)
        owes_report = self._charge_on_error or isinstance(error, asyncio.CancelledError)
        if not is_delivered and not (owes_report and reported):
            return (yield from self._release())
        try:
            yield from self._pay(reported or {})
        except CaptureFailedError as failure:
            # The caller needs the block's own error.
            self.api.tell(failure)

    def _pay(self, capture: Fields) -> Steps[None]:
        try:
            yield from self._capture_or_queue(capture)
        except MeterbookError as error:
            raise CaptureFailedError(self._hold, capture, error) from error

    def _capture_or_queue(self, capture: Fields) -> Steps[None]:
        try:
            self._work.receipt = yield from calls.capture_hold(
                self.api, self._account, self._hold.id, capture
            )
        except MeterbookError as error:
            if error.code in UNPAYABLE:
                yield from self._release()
                yield from self._leave_dead_letter(capture, error.message)
                raise
            # An event that names a hold is queued even while the ledger is unavailable.
            may_queue = isinstance(error, ServiceUnavailableError) or error.code == "HOLD_CLOSED"
            if not may_queue or not self._is_priced_by_work(capture):
                raise
            yield from self._send(self._event(capture))

    def _release(self) -> Steps[None]:
        # A hold that cannot be released expires by itself.
        with suppress(MeterbookError):
            yield from calls.release_hold(self.api, self._account, self._hold.id)

    def _leave_dead_letter(self, capture: Fields, reason: str) -> Steps[None]:
        """The ledger refuses the event as it did the capture, and keeps it to be retried."""
        note = {"note": _printable(reason)}
        if self._operation is not None and "amount" not in capture:
            with suppress(MeterbookError):
                return (yield from self._send(self._event(capture) | note))

        # The API keeps no trace of a malformed event. This type is never charged.
        unpriced = {
            "type": f"unpriced {self._operation or ''}".strip()[:128],
            "hold": self._hold.id,
            "reported": _printable(repr(capture)),
            "data": fields(member=self._details.get("member")),
        }
        with suppress(MeterbookError):
            yield from self._send(self._event({}) | unpriced | note)

    def _send(self, event: Fields) -> Steps[None]:
        rejected = yield from calls.send_events(self.api, [event])
        if rejected:
            raise rejected[0]

    def _is_priced_by_work(self, capture: Fields) -> bool:
        """An event is priced by its work, so none can stand for a plain amount."""
        is_as_held = capture.keys().isdisjoint({"quantity", "usage", "modelUsage"})
        is_plain = "amount" in capture or (is_as_held and "amount" in self._held)
        return self._operation is not None and not is_plain

    def _event(self, capture: Fields) -> Fields:
        """Its id is the hold's, so however many such events are sent, at most one is charged."""
        data = self._details | capture | {"hold": self._hold.id}
        measures = {"usage", "modelUsage"}
        if measures & capture.keys():
            data = {name: data[name] for name in data.keys() - (measures - capture.keys())}
        both = [self._details.get("dimensions"), capture.get("dimensions")]
        if all(isinstance(each, dict) for each in both):
            data["dimensions"] = self._details["dimensions"] | capture["dimensions"]
        return {
            "specversion": "1.0",
            "id": self._hold.id,
            "source": EVENT_SOURCE,
            "type": self._operation,
            "subject": self._account,
            "data": data,
        }


def _printable(text: str) -> str:
    """The API refuses a null character or half a surrogate pair, and an event over 16 KiB."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text[:MAX_NOTE_CHARACTERS])
