"""The client for Meterbook, for threads and for asyncio. Every amount is a `Decimal`."""

from ._clients import AsyncMeterbook, Meterbook
from ._encoding import Amount
from ._errors import (
    CaptureFailedError,
    InsufficientCreditsError,
    LateReportError,
    MeterbookError,
    ServiceUnavailableError,
    UndeliveredUsageError,
)
from ._held_work import HeldWork
from ._publisher import AsyncPublisher, Publisher
from ._results import Account, Balance, Cap, Grant, Hold, Overage, Pool, Quote, Receipt

# A name that is exported here can never be removed.
__all__ = [
    "Account",
    "Amount",
    "AsyncMeterbook",
    "AsyncPublisher",
    "Balance",
    "Cap",
    "CaptureFailedError",
    "Grant",
    "HeldWork",
    "Hold",
    "InsufficientCreditsError",
    "LateReportError",
    "Meterbook",
    "MeterbookError",
    "Overage",
    "Pool",
    "Publisher",
    "Quote",
    "Receipt",
    "ServiceUnavailableError",
    "UndeliveredUsageError",
]
