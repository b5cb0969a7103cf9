"""The same scenario, seen from the other side of the market."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

from testfloor.client.report import dollars
from testfloor.scenarios.notation import FeedQuote, Interest, Pair, Resting, Size, Told, TopSide
from testfloor.scenarios.scenario import ScenarioKeys
from testfloor.scenarios.steps import OrderKeys, ScenarioStep

Keys = TypeVar("Keys", bound=OrderKeys)

_OPPOSITES = {"buy": "sell", "bids": "asks", "bid_size": "ask_size"}
_OPPOSITES |= {other: one for one, other in _OPPOSITES.items()}
_OFFSETS = ("peg_offset", "discretion_offset")


def mirrored(terms: ScenarioKeys) -> ScenarioKeys | None:
    """None if it has no mirror image."""
    if terms.mirror is False or any(map(_is_short, terms.steps)):
        return None
    mirror = _Mirror(_twice_midpoint(terms) if terms.mirror is True else 2 * terms.mirror)
    return terms.model_copy(update={"quote": mirror.value(terms.quote), "steps": [*map(mirror.step, terms.steps)]})


def _is_short(step: ScenarioStep) -> bool:
    return bool(step.short or step.short_exempt) or step.side in ("short", "short-exempt")


def _twice_midpoint(terms: ScenarioKeys) -> Decimal:
    quotes = (terms.quote, terms.usual_quote)
    return next(quote.low + quote.high for quote in quotes if quote.low is not None and quote.high is not None)


class _Mirror:
    def __init__(self, twice_axis: Decimal) -> None:
        self._twice_axis = twice_axis

    def step(self, step: Keys) -> Keys:
        changes: dict[str, Any] = dict.fromkeys(_OPPOSITES.keys() & step.model_fields_set)
        for key, value in step.given(step.model_fields_set).items():
            if key in _OFFSETS:
                changes[key] = -value
            else:
                changes[_OPPOSITES.get(key, key)] = _OPPOSITES[value] if key == "side" else self.value(value)
        return step.model_copy(update=changes)

    def value(self, value: Any) -> Any:
        match value:
            case Decimal():
                return self._twice_axis - value
            case list():
                return [self.value(item) for item in value]
            case dict():
                return {name: self.value(item) for name, item in value.items()}
            case OrderKeys():
                return self.step(value)
            case FeedQuote():
                return FeedQuote(self.value(value.ask), self.value(value.bid))
            case Interest():
                return replace(value, side=_OPPOSITES[value.side], price=self.value(value.price))
            case Pair():
                return Pair(self.value(value.high), self.value(value.low))
            case Size() | TopSide():
                return replace(value, price=self.value(value.price))
            case Resting():
                return replace(value, price=self.value(value.price), shown=self.value(value.shown))
            case Told():
                details = dict(value.details)
                if "shown" in details:
                    details["shown"] = dollars(self.value(Decimal(details["shown"])))
                return replace(value, price=self.value(value.price), details=details)
        return value
