"""What the exchange said, in words that belong to no protocol."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any


class Kind(StrEnum):
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    FILL = "fill"
    CANCELED = "canceled"  # whole, or in part when `leaves` is above 0
    REPLACED = "replaced"
    RESTATED = "restated"  # re-priced or refreshed by the exchange
    CANCEL_REJECTED = "cancel-rejected"  # a cancel or a replace was refused; the order is as it was
    BOOKED = "booked"  # a Request for PRISM went unanswered, and now rests
    PRISM_REQUEST = "prism-request"  # the notice of someone's Request for PRISM; its id is in tag 9210
    PENDING = "pending"
    BROKEN = "broken"
    MASS_CANCELED = "mass-canceled"
    ENTRY_DISABLED = "entry-disabled"
    ENTRY_ENABLED = "entry-enabled"
    SYSTEM = "system"  # about the day, or anything else that concerns no order


@dataclass(frozen=True)
class Report:
    """One message from the exchange. A field is None where the message does not tell."""

    kind: Kind
    id: str | None = None  # the id that `enter` returned; it stays the same through replaces
    quantity: int | None = None  # the shares that this event accepted, filled, canceled or left open by a replace
    price: Decimal | None = None
    leaves: int | None = None
    reason: str | None = None  # the protocol's own code
    liquidity: str | None = None
    match: str | None = None
    order_id: str | None = None  # the exchange's id for the order
    contra: str | None = None  # the away market that filled a routed order
    shown: Decimal | None = None  # the displayed price, where a restatement gives it
    fields: Mapping[Any, Any] = field(default_factory=dict, compare=False, repr=False)  # by FIX tag, or by name

    def __str__(self) -> str:
        words = [self.kind.value]
        if self.quantity is not None:
            words.append(str(self.quantity))
        if self.price is not None:
            words.append(f"at {dollars(self.price)}")
        details = {
            "leaves": self.leaves,
            "reason": self.reason,
            "liquidity": self.liquidity,
            "contra": self.contra,
            "match": self.match,
            "order": self.order_id,
            "id": self.id,
        }
        return ", ".join(
            [" ".join(words), *(f"{name} {value}" for name, value in details.items() if value is not None)]
        )


def dollars(price: Decimal) -> str:
    """At least two decimals, and no more than the price has."""
    whole, _, fraction = f"{price:f}".partition(".")
    return f"{whole}.{fraction.rstrip('0'):0<2}"
