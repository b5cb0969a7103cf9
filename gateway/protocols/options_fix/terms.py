"""The tags of BX Options FIX in the engine's terms, and its reason texts."""

import dataclasses
from typing import Final

from engine.events import Event
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from engine.terms import Role, Terms, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, decimal_of, text_of, whole_of
from gateway.protocols.shared.order_entry import unknown
from specs.wire.fix import codec

SIDE_NUMBER: Final = 67  # only the sides of a pair have it
MODE_TAGS: Final = (9371, 9372, 9204, 9375)
MONTH_YEAR_BYTES: Final = len(b"YYYYMM")
FULL_SHARE: Final = 40

UNSUPPORTED: Final = "FEATURE NOT SUPPORTED"
DUPLICATE: Final = "DUPLICATE ORDER ID"
_BAD_REQUEST: Final = "INVALID RFP ISTRUCTION"  # Nasdaq's spelling

_TIMES: Final = {
    b"0": TimeInForce.MARKET_HOURS, b"1": TimeInForce.MARKET_HOURS, b"2": TimeInForce.OPENING,
    b"3": TimeInForce.IOC, b"4": TimeInForce.IOC, b"6": TimeInForce.IOC,
}  # fmt: skip
_CHOICES: Final = {40: b"12", 77: b"OC", 47: b"CPBFMOJ", 18: b"fG", 21: b"1", 207: b"17BCDEGHJNPQSTUVWXYZ"}
_MAX_DIRECTED_BYTES: Final = 4
_MAX_OWN_BYTES: Final = {b"1=": 32, b"440=": 5}

_REJECT_TEXTS: Final = {
    Reason.SYMBOL: "UNKNOWN SYMBOL",
    Reason.CLOSED: "NOT OPEN FOR TRADING",
    Reason.HALTED: "NOT OPEN FOR TRADING",
    Reason.QUANTITY: "INVALID VOLUME",
    Reason.MINIMUM: "INVALID VOLUME",
    Reason.TOO_LARGE: "UNACCEPTABLE VOLUME",
    Reason.PRICE: "INVALID LIMIT PRICE",
    Reason.TIME_IN_FORCE: "INVALID TIME FOR ACCEPTANCE",
    Reason.PRE_OPEN_IOC: "PRE OPEN IOC NOT ALLOWED",
}
_REJECT_CODES: Final = {"UNKNOWN SYMBOL": 1, "NOT OPEN FOR TRADING": 2, "UNACCEPTABLE VOLUME": 3, DUPLICATE: 6}
_REFUSAL_TEXTS: Final = {
    Reason.SIDE: "CANCEL BUY SELL MISMATCH",
    Reason.QUANTITY: "CANCEL VOLUME MISMATCH",
    Reason.TOO_LARGE: "CANCEL VOLUME MISMATCH",
    Reason.PRICE: "CANCEL PRICE MISMATCH",
    Reason.FAT_FINGER: "CANCEL PRICE MISMATCH",
    Reason.CLOSED: "TARGET NOT OPEN",
}


def worded(reason: Reason, text: str, why: str) -> Refusal:
    """A refusal that has a Text (58) of its own, which leads its explanation."""
    return Refusal(reason, "GEN-7", f"{text}: {why}")


def _wording(event: Event) -> str:
    text, colon, _ = event.why.partition(": ")
    return text if colon and text.isupper() else ""


def reject_tags(event: Event) -> bytes:
    """Never the engine's explanation, which may tell of hidden prices and of other orders' capacities."""
    text = _wording(event) or _REJECT_TEXTS.get(event.reason, f"RULE {event.rule}")
    if event.reason is Reason.FAT_FINGER:
        text = "LIMIT TOO FAR ABOVE ASK" if event.order.side == BUY else "LIMIT TOO FAR BELOW BID"
    return b"103=%d\x0158=%b\x01" % (_REJECT_CODES.get(text, 0), text.encode())


def refusal_text(event: Event, is_replace: bool) -> bytes:
    if event.reason is Reason.SYMBOL:
        return b"DON'T REPLACE SYMBOL" if is_replace else b"CANCEL SYMBOL MISMATCH"
    own = _wording(event) if event.reason is Reason.REPLACE else ""
    return (own or _REFUSAL_TEXTS.get(event.reason, "BROKER OPTION")).encode()


def series_suffix(fields: Fields) -> bytes:
    """What follows the root in an OSI symbol. Raises Refusal."""
    expiry = fields.get(541, b"")
    month, day = (
        fields.get(200, expiry[:MONTH_YEAR_BYTES]),
        fields.get(205, expiry[MONTH_YEAR_BYTES:]).lstrip(b"0").rjust(2, b"0"),
    )
    if len(month + day) != 8 or day == b"00" or not month.startswith(b"20") or (expiry and expiry != month + day):
        raise Refusal(Reason.SYMBOL, "SER-1", "the expiry needs 541, or 200 and 205; if both come they must agree")
    strike, right = decimal_of(fields, 202, Reason.SYMBOL), whole_of(fields, 201, Reason.SYMBOL)
    if fields.get(167, b"OPT") != b"OPT" or right > 1 or strike < 0 or strike % 10:
        raise Refusal(Reason.SYMBOL, "SER-1", "SecurityType (167), PutOrCall (201) or StrikePrice (202) is invalid")
    return month.removeprefix(b"20") + day + (b"C" if right else b"P") + (b"%d" % (strike // 10)).rjust(8, b"0")


def read_options(fields: Fields, instructions: FixInstructions) -> None:
    terms = instructions.draft
    terms.capacity = text_of(fields, 47, "C")
    _read_role(fields, terms)  # early, so that the audit trail knows a rejected request or response for one
    for tag, choices in _CHOICES.items():
        if tag in fields and (len(fields[tag]) != 1 or fields[tag] not in choices):
            raise unknown(Reason.ORDER_TYPE if tag == 40 else Reason.OTHER, f"tag {tag}", fields[tag])
    if len(fields.get(79, b"")) > _MAX_DIRECTED_BYTES:
        raise _too_long("79", _MAX_DIRECTED_BYTES)
    if fields.get(76) == b"POST":
        raise worded(Reason.OTHER, UNSUPPORTED, "there are no post-only orders")
    if fields.get(9203, b"H") not in (b"H", b"I", b"P", b"Q"):
        raise worded(Reason.DISPLAY, "CANCELLED BY RECEIVER", "ExposureFlag (9203) cannot attribute an order")
    instructions.is_market = fields[40] == b"1"
    instructions.needs_price = not instructions.is_market
    _read_clearing(fields, terms)
    _read_time_in_force(fields, terms)
    _read_mode(fields, terms)


def _read_role(fields: Fields, terms: TermsDraft) -> None:
    kind = fields.get(9373, b"")
    if 9211 in fields:
        terms.role, terms.books_if_unanswered = Role.REQUEST, fields[9211] == b"B"
    elif 9210 in fields:
        terms.role = Role.ANSWER
    elif 9370 in fields:
        terms.role = Role.RESPONSE
    if 9210 in fields and 9211 in fields:
        raise worded(Reason.AUCTION, "RFP INSTRUCTION AND ID CANNOT BE SPECIFIED TOGETHER", "send 9210 or 9211")
    if kind not in (b"", b"P") and not (kind == b"Y" and SIDE_NUMBER in fields):
        raise worded(Reason.AUCTION, UNSUPPORTED, "AuctionType (9373) is P, or Y on a pair")
    if terms.role is Role.REQUEST or terms.role is Role.ANSWER:
        if not kind or 9370 in fields or fields.get(9211, b"B") not in (b"B", b"C"):
            raise worded(Reason.AUCTION, _BAD_REQUEST, "it needs 9373=P and no 9370, and 9211 is B or C")
    elif SIDE_NUMBER not in fields and bool(kind) != (9370 in fields):
        raise Refusal(Reason.AUCTION, "PRISM-10", "a response needs both AuctionType (9373) and AuctionID (9370)")


def own_fields_fault(fields: bytes) -> Refusal | None:
    for start, size in _MAX_OWN_BYTES.items():
        if len(codec.value_in(fields, start)) > size:
            return _too_long(start.decode().removesuffix("="), size)
    return None


def _too_long(tag: str, size: int) -> Refusal:
    return Refusal(Reason.OTHER, "GEN-7", f"tag {tag} holds at most {size} characters")


def naming_its_auction(terms: Terms, own_fields: bytes) -> Terms:
    """The terms of a response or an answer, with the id that it gives."""
    if terms.role is Role.ANSWER:
        return dataclasses.replace(terms, request_id=_number(codec.value_in(own_fields, b"9210=")))
    if terms.role is Role.RESPONSE:
        return dataclasses.replace(terms, auction_id=_number(codec.value_in(own_fields, b"9370=")))
    return terms


def _number(value: bytes) -> int:
    """0, which names nothing, for an id that the exchange cannot have given out."""
    return int(value) if value.isdigit() and len(value) < 16 else 0


def _read_clearing(fields: Fields, terms: TermsDraft) -> None:
    if terms.capacity in ("M", "O") and 440 not in fields:
        raise worded(Reason.OTHER, "MISSING ACCOUNT ID", "a market maker's order needs ClearingAccount (440)")
    number = fields.get(439, b"0")
    if not number.isdigit() or len(number) > 5:
        raise worded(Reason.OTHER, "INVALID CMTA NUMBER", "ClearingFirm (439) is at most 5 digits")
    terms.clearing_firm = int(number)
    terms.open_close, terms.directed = text_of(fields, 77), text_of(fields, 79)
    terms.home_market = text_of(fields, 207, "T") if terms.capacity == "O" else ""


def _read_time_in_force(fields: Fields, terms: TermsDraft) -> None:
    code, is_paired = fields.get(59, b"0"), SIDE_NUMBER in fields or terms.role is Role.ANSWER
    in_auction = is_paired or terms.role is Role.RESPONSE
    if in_auction and code == b"4":
        raise worded(Reason.TIME_IN_FORCE, "FOK IS INVALID", "in an auction, TimeInForce (59) is 0, 1 or 3")
    if code not in _TIMES or (in_auction and code not in (b"0", b"1", b"3")):
        raise unknown(Reason.TIME_IN_FORCE, "TimeInForce (59)", code)
    terms.iso, terms.all_or_none = fields.get(18) == b"f", fields.get(18) == b"G" or code == b"4"
    terms.minimum = whole_of(fields, 110, Reason.MINIMUM)
    if in_auction and (terms.minimum or (terms.all_or_none and SIDE_NUMBER not in fields)):
        raise worded(Reason.MINIMUM, UNSUPPORTED, "in an auction, only the PRISM Order may be all-or-none")
    is_immediate = is_paired or terms.all_or_none or terms.minimum != 0
    terms.time_in_force = TimeInForce.IOC if is_immediate else _TIMES[code]
    terms.good_till_cancelled = code == b"1" and not is_immediate


def _read_mode(fields: Fields, terms: TermsDraft) -> None:
    """PRISM-5, PRISM-7."""
    if not any(tag in fields for tag in MODE_TAGS):
        return
    if terms.role is not Role.ANSWER and (SIDE_NUMBER not in fields or fields[9373] != b"P"):
        raise Refusal(Reason.AUCTION, "PRISM-5", "only an Initiating Order has a No Worse Than price or a surrender")
    kind = fields.get(9371, b"")
    terms.auto_match, terms.no_worse_than = kind == b"1", decimal_of(fields, 9372, Reason.PRICE)
    if kind not in (b"", b"1", b"2") or (terms.no_worse_than <= 0 if kind == b"2" else 9372 in fields):
        raise Refusal(Reason.AUCTION, "PRISM-5", "9371 is 1 without a price in 9372, or 2 with one")
    share = whole_of(fields, 9204, Reason.AUCTION) if 9204 in fields else FULL_SHARE
    if share > FULL_SHARE:
        raise Refusal(Reason.AUCTION, "PRISM-7", f"BrokerPct (9204) is 0 to {FULL_SHARE}")
    if fields.get(9375) == b"Y":
        if kind or fields[40] != b"2" or (share and 9204 in fields):
            raise Refusal(Reason.AUCTION, "PRISM-7", "Surrender (9375) needs a limit order with no 9371 or 9204")
        share = 0
    terms.surrender = -1 if share == FULL_SHARE else share


def amend_options(current: Fields, requested: Fields) -> Fields:
    """An order's instructions after a replace. Raises Refusal."""
    before = current.get(59, b"0")
    after = requested.get(59, before)
    if requested.get(47, current[47]) != current[47]:
        raise worded(Reason.REPLACE, "CANCEL ORIGIN MISMATCH", "a replace cannot change the capacity")
    if after != before and (before not in (b"0", b"1") or after not in (b"0", b"1", b"3")):
        raise worded(Reason.REPLACE, "CANCEL TIF MISMATCH", "TimeInForce (59) may go from 0 or 1 to 0, 1 or 3")
    if 9204 in requested and requested[9204] != current.get(9204, b"%d" % FULL_SHARE):
        raise Refusal(Reason.AUCTION, "PRISM-7", "BrokerPct (9204) cannot be replaced")
    amended = dict(current)
    if 9371 in requested:
        amended.pop(9372, None)
    for tag in (40, 59, 79, 9371, 9372):
        if tag in requested:
            amended[tag] = requested[tag]
    return amended
