"""The short phrases of a scenario: an order, a quote, a report, a resting order. Each prints as it is written."""

import re
import shlex
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from gateway.validation import find_name, fold, suggest
from testfloor.client.report import Kind, dollars
from testfloor.client.translator import ROUTED_TO
from testfloor.scenarios.details import OF_REPORT, USUAL, Details

_PRICE = r"-?(?:\d{1,12}(?:\.\d{1,12})?|\.\d{1,12})"
_SHARES = r"\d{1,3}(?:,\d{3}){1,3}|\d{1,12}"
_ORDER = rf"(?P<shares>{_SHARES})?\s*(?:@\s*(?P<price>{_PRICE}))?"


def _match(pattern: str, written: object, what: str, example: str) -> re.Match[str]:
    found = re.fullmatch(pattern, str(written).strip(), re.IGNORECASE)
    if found is None or not found[0]:
        raise ValueError(f'{str(written)!r} is not {what}; write it like "{example}"')
    return found


def _shares(text: str | None) -> int | None:
    return None if text is None else int(text.replace(",", ""))


def _price(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _words(*words: object) -> str:
    return " ".join(str(word) for word in words if word is not None)


def _at(price: Decimal | None) -> str | None:
    return None if price is None else f"@ {dollars(price)}"


def _split(written: object, allowed: Details) -> tuple[list[str], dict[str, str]]:
    """The plain words, and the details."""
    try:
        words = shlex.split(str(written))
    except ValueError:
        raise ValueError(f"{written!r} has a quote that is not closed") from None
    details = {fold(name): value for name, equals, value in (word.partition("=") for word in words) if equals}
    for name in details:
        allowed.check(name)
    return [word for word in words if "=" not in word], details


def _spelled(details: dict[str, str]) -> list[str]:
    return [f"{name}={shlex.quote(value)}" for name, value in details.items()]


def parse_dollars(written: object) -> Decimal:
    """Any sign and any number of decimals: whether it is a fair price is the exchange's to say."""
    return Decimal(_match(rf"\+?{_PRICE}", written, "a price", "10.05")[0])


@dataclass(frozen=True)
class Size:
    shares: int
    price: Decimal | None

    @classmethod
    def parse(cls, written: object) -> Self:
        found = _match(rf"(?=\d){_ORDER}", written, "an order", "300 @ 10.07")
        return cls(_shares(found["shares"]) or 0, _price(found["price"]))

    def allows(self, actual: "Size") -> bool:
        return self.shares == actual.shares and self.price in (None, actual.price)

    def __str__(self) -> str:
        return _words(self.shares, _at(self.price))


@dataclass(frozen=True)
class Pair:
    """A bid and an ask, or a lower and an upper band."""

    low: Decimal | None
    high: Decimal | None

    @classmethod
    def parse(cls, written: object) -> Self:
        pattern = rf"none|(?:-|({_PRICE}))\s*[x\u00d7]\s*(?:-|({_PRICE}))"
        return cls(*map(_price, _match(pattern, written, "a pair of prices", "10.00 x 10.05").groups()))

    def __str__(self) -> str:
        return " x ".join("-" if price is None else dollars(price) for price in (self.low, self.high))


@dataclass(frozen=True)
class Told:
    """A report. In an expectation, a part that is left out matches anything."""

    kind: Kind
    id: str | None
    shares: int | None
    price: Decimal | None
    details: dict[str, str]

    @classmethod
    def parse(cls, written: object) -> Self:
        words, details = _split(written, OF_REPORT)
        kinds = [find_name(word.lower().replace("cancelled", "canceled"), Kind) for word in words[:2]]
        place = next((place for place in reversed(range(len(kinds))) if kinds[place]), None)
        if place is None:
            raise ValueError(f"{str(written)!r} names no kind of report; {suggest(''.join(words[:1]), map(str, Kind))}")
        found = re.fullmatch(_ORDER, " ".join(words[place + 1 :]))
        if found is None:
            raise ValueError(f'{written!r} is not a report; write it like "A fill 100 @ 10.04 leaves=200"')
        if "shown" in details:
            details["shown"] = dollars(parse_dollars(details["shown"]))
        order_id = words[0] if place else None
        return cls(Kind(str(kinds[place])), order_id, _shares(found["shares"]), _price(found["price"]), details)

    def allows(self, actual: "Told") -> bool:
        parts = ((self.id, actual.id), (self.shares, actual.shares), (self.price, actual.price))
        return (
            self.kind is actual.kind
            and all(wanted in (None, found) for wanted, found in parts)
            and all(_has_detail(actual, name, value) for name, value in self.details.items())
        )

    def beside(self, expected: "Told | None") -> str:
        """With only the usual details, and those that were asked for."""
        names = {*USUAL, *(expected.details if expected else ())}
        details = {name: value for name, value in self.details.items() if name in names}
        return str(Told(self.kind, self.id, self.shares, self.price, details))

    def __str__(self) -> str:
        return _words(self.id, self.kind, self.shares, _at(self.price), *_spelled(self.details))


def _has_detail(told: Told, name: str, value: str) -> bool:
    if name == "contra" and name not in told.details:  # some protocols give only a liquidity flag for a routed fill
        return told.details.get("liquidity") == "X" and value not in ROUTED_TO.values()
    return told.details.get(name) == value


@dataclass(frozen=True)
class Resting:
    id: str | None
    shares: int
    price: Decimal
    shown: Decimal | None
    showing: int

    @classmethod
    def parse(cls, written: object) -> Self:
        pattern = (
            rf"(?:(?P<id>\S+)\s+)?(?P<shares>{_SHARES})\s*@\s*(?P<price>{_PRICE})"
            rf"(?:\s+(?P<hidden>hidden)|(?:\s+shown\s+(?P<shown>{_PRICE})|\s+showing\s+(?P<showing>{_SHARES}))*)"
        )
        found = _match(pattern, written, "a resting order", "200 @ 10.05 shown 10.04")
        shares, price = _shares(found["shares"]) or 0, Decimal(found["price"])
        showing = 0 if found["hidden"] else _shares(found["showing"] or found["shares"]) or 0
        return cls(found["id"], shares, price, Decimal(found["shown"] or price) if showing else None, showing)

    def allows(self, actual: "Resting") -> bool:
        return self.id in (None, actual.id) and self._terms() == actual._terms()

    def _terms(self) -> tuple[object, ...]:
        return self.shares, self.price, self.shown, self.showing

    def __str__(self) -> str:
        shown = "hidden" if self.shown is None else None if self.shown == self.price else f"shown {dollars(self.shown)}"
        showing = f"showing {self.showing}" if 0 < self.showing < self.shares else None
        return _words(self.id, self.shares, _at(self.price), shown, showing)


@dataclass(frozen=True)
class Interest:
    """A side, a size and a price: a PRISM notification, the notice of a request, or a cleared trade."""

    side: str
    shares: int | None
    price: Decimal | None
    details: dict[str, str]

    @classmethod
    def parse(cls, allowed: Details, written: object) -> Self:
        words, details = _split(written, allowed)
        found = _match(rf"(?P<side>buy|sell)\s*{_ORDER}", " ".join(words), "a side and a size", "buy 100 @ 1.10")
        return cls(found["side"].lower(), _shares(found["shares"]), _price(found["price"]), details)

    def allows(self, actual: "Interest") -> bool:
        parts = ((self.side, actual.side), (self.shares, actual.shares), (self.price, actual.price))
        return (
            all(wanted in (None, found) for wanted, found in parts) and self.details.items() <= actual.details.items()
        )

    def beside(self, expected: "Interest | None") -> str:
        """With only the details that were asked for."""
        details = {name: value for name, value in self.details.items() if expected and name in expected.details}
        return str(Interest(self.side, self.shares, self.price, details))

    def __str__(self) -> str:
        return _words(self.side, self.shares, _at(self.price), *_spelled(self.details))


@dataclass(frozen=True)
class TopSide:
    shares: int
    price: Decimal
    is_firm: bool

    def __str__(self) -> str:
        return _words(self.shares, _at(self.price), None if self.is_firm else "not-firm")


@dataclass(frozen=True)
class FeedQuote:
    """A feed's best bid and offer."""

    bid: TopSide | None
    ask: TopSide | None

    @classmethod
    def parse(cls, written: object) -> Self:
        side = rf"(?:-|({_SHARES})\s*@\s*({_PRICE})(\s+not-firm)?)"
        parts = _match(rf"{side}\s*[x\u00d7]\s*{side}", written, "a best bid and offer", "30 @ 1.10 x -").groups()
        bid, ask = (
            TopSide(_shares(shares) or 0, Decimal(price), not not_firm) if shares else None
            for shares, price, not_firm in (parts[:3], parts[3:])
        )
        return cls(bid, ask)

    def __str__(self) -> str:
        return f"{self.bid or '-'} x {self.ask or '-'}"
