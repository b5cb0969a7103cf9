"""OUCH 5.0's instructions, in the engine's terms."""

# mypyc: skip

from typing import Any, Final

from engine.hours import SECOND_NS
from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Ownership, Peg, SelfMatch, Terms, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.protocols.shared.codes import PEGS, apply_display, set_trade_now
from gateway.protocols.shared.order_entry import unknown
from specs.wire.ouch5 import AIQ_STRATEGIES

Tags = dict[str, Any]

_TIMES: Final[dict[str, TimeInForce]] = {
    "0": TimeInForce.MARKET_HOURS,
    "3": TimeInForce.IOC,
    "5": TimeInForce.SYSTEM_HOURS,
    "6": TimeInForce.TIMED,
}
_STRATEGIES: Final = (
    SelfMatch.DECREMENT,
    SelfMatch.DECREMENT,
    SelfMatch.CANCEL_OLDEST,
    SelfMatch.CANCEL_NEWEST,
    SelfMatch.USE_REMOVER,
)
_CHOICES: Final = {"customer_type": "RN", "post_only": "PN", "trade_now": "YN", "shares_located": "YN"}
NO_DETAILS: Final = frozenset(letters[0] for letters in AIQ_STRATEGIES.values())


def read_ouch5(flags: dict[str, str], tags: Tags, terms: TermsDraft) -> None:
    """`flags` are the five one-letter fields of Enter Order, from Time In Force to CrossType."""
    time_in_force, display, capacity = flags["time_in_force"], flags["display"], flags["capacity"]
    iso, cross = flags["iso"], flags["cross_type"]
    if time_in_force not in _TIMES:
        raise unknown(Reason.TIME_IN_FORCE, "Time In Force", time_in_force)
    for value, allowed, reason, field in (
        (display, "YNA", Reason.DISPLAY, "Display"),
        (capacity, "APRO", Reason.OTHER, "Capacity"),
        (iso, "YN", Reason.ISO, "ISO"),
        (cross, "NR", Reason.CROSS, "CrossType"),
    ):
        if value not in allowed:
            raise unknown(reason, field, value)
    for name, allowed in _CHOICES.items():
        if tags.get(name, "") not in allowed:
            raise unknown(Reason.OTHER, name, tags[name])
    if tags.get("route"):
        raise Refusal(Reason.ROUTING, "MX-2", "OUCH does not route")
    terms.time_in_force, terms.capacity, terms.iso = _TIMES[time_in_force], capacity, iso == "Y"
    if tags.get("expire_time", 0) >= 86_400:
        raise unknown(Reason.TIME_IN_FORCE, "ExpireTime", tags["expire_time"])
    if terms.time_in_force is TimeInForce.TIMED:
        terms.lifetime_ns = tags.get("expire_time", 0) * SECOND_NS
    if tags.get("trade_now"):
        set_trade_now(terms, tags["trade_now"] == "Y")
    terms.retail_designated = tags.get("customer_type") == "R"
    terms.purge_group = tags.get("group_id", 0)
    terms.minimum = tags.get("min_quantity", 0)
    terms.display_size, terms.display_range = tags.get("max_floor", 0), tags.get("random_reserves", 0)
    terms.peg_offset, terms.discretion_offset = tags.get("peg_offset", 0), tags.get("discretion_peg_offset", 0)
    terms.discretion_price = tags.get("discretion_price", 0)
    terms.discretion_peg = _peg(tags.get("discretion_price_type") or "L", "DiscretionPriceType")
    _read_type(display, cross, tags, terms)
    _read_self_match(tags, terms)


def _peg(code: str, field: str) -> Peg:
    if code != "L" and code not in PEGS:
        raise unknown(Reason.PEG, field, code)
    return PEGS.get(code, Peg.NONE)


def _read_type(display: str, cross: str, tags: Tags, terms: TermsDraft) -> None:
    price_type, handling = tags.get("price_type") or "L", tags.get("handle_inst", "")
    if handling not in (("O", "T", "Q", "R") if cross == "R" else ("",)):
        raise Refusal(Reason.CROSS, "GEN-7", "HandleInst O, T, Q or R and CrossType R go together")
    apply_display(terms, handling or display, Peg.MIDPOINT)
    if price_type != "Q":
        terms.peg = Peg.FIXED_MIDPOINT if price_type == "m" else _peg(price_type, "PriceType")
    elif terms.type is OrderType.PRICE_TO_DISPLAY:
        terms.type = OrderType.MARKET_MAKER_PEG
    else:
        raise Refusal(Reason.DISPLAY, "MMP-2", "a Market Maker Peg is attributable: Display must be A")
    if tags.get("post_only") != "P":
        return
    if terms.type is OrderType.PRICE_TO_COMPLY or terms.type is OrderType.PRICE_TO_DISPLAY:
        terms.type = OrderType.POST_ONLY
    elif terms.type is OrderType.NON_DISPLAYED and price_type in ("M", "m"):
        terms.type = OrderType.MIDPOINT_POST_ONLY
    else:
        raise Refusal(Reason.DISPLAY, "GEN-6", "a post-only order is displayed, or hidden at the midpoint")


def _read_self_match(tags: Tags, terms: TermsDraft) -> None:
    terms.group = tags.get("aiq_group_id") or terms.group
    letter = tags.get("aiq_strategy") or "*"
    if letter == "N":
        terms.self_match, terms.group = SelfMatch.OFF, ""  # in a group, it would still be kept apart (AIQ-3)
    elif letter != "*":
        levels = [level for level, letters in AIQ_STRATEGIES.items() if letter in letters]
        if not levels:
            raise unknown(Reason.SELF_MATCH_SETTING, "AIQ Strategy", letter)
        terms.ownership = Ownership[levels[0].upper()]
        terms.self_match = _STRATEGIES[AIQ_STRATEGIES[levels[0]].index(letter)]


def strategy_letter(terms: Terms) -> bytes:
    return AIQ_STRATEGIES[terms.ownership.name.lower()][terms.self_match].encode()
