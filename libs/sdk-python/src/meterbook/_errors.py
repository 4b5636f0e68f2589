from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._results import Hold


class MeterbookError(Exception):
    """A call that did not succeed. Unless it is a `ServiceUnavailableError`, it changed nothing."""

    def __init__(self, code: str, message: str, details: dict[str, Any] | None = None) -> None:
        # Pickle calls the class with these, as when an error leaves a worker process.
        super().__init__(code, message, details)
        self.code = code
        self.message = message
        self.details = details or {}
        #: The HTTP status, if there was a response.
        self.status: int | None = None
        self.request_id: str | None = None
        #: In seconds.
        self.retry_after: float | None = None
        #: The key that the call carried. Repeating the call with it has at most one effect.
        self.idempotency_key: str | None = None

    def __str__(self) -> str:
        return self.message


class InsufficientCreditsError(MeterbookError):
    @property
    def cost(self) -> Decimal:
        return Decimal(self.details["cost"])

    @property
    def remaining(self) -> Decimal:
        return Decimal(self.details["remaining"])


class ServiceUnavailableError(MeterbookError):
    """Meterbook could not be reached, or failed. The call may or may not have taken effect."""


class CaptureFailedError(Exception):
    """The work is done, but may not have been paid for."""

    def __init__(self, hold: Hold, capture: dict[str, Any], cause: MeterbookError) -> None:
        super().__init__(hold, capture, cause)
        self.hold = hold
        #: What the work reported, as the API takes it.
        self.capture = capture
        self.__cause__ = cause

    def __str__(self) -> str:
        return f"The work is done, but {self.hold.id} was not captured: {self.__cause__}"


class LateReportError(Exception):
    """Work was reported after its `with` block had ended, and is not charged."""

    def __init__(self, hold: Hold, capture: dict[str, Any]) -> None:
        super().__init__(hold, capture)
        self.hold = hold
        self.capture = capture

    def __str__(self) -> str:
        return (
            f"Work was reported after {self.hold.id} had ended, and is not charged. "
            "For a stream, put the `with` block inside the generator."
        )


class UndeliveredUsageError(Exception):
    """An event that Meterbook may not have. Sending it again with `send_events` is safe."""

    def __init__(self, event: dict[str, Any], cause: BaseException) -> None:
        super().__init__(event, cause)
        self.event = event
        self.__cause__ = cause

    def __str__(self) -> str:
        # A log of this message is then enough to send the event again.
        return f"A usage event was not delivered: {self.__cause__}. The event: {self.event!r}"


def unavailable(message: str) -> ServiceUnavailableError:
    return ServiceUnavailableError("SERVICE_UNAVAILABLE", message)
