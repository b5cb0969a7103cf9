"""How a symbol's outside market is stored."""

from operator import attrgetter
from typing import Any, Final

from engine.market import Market, Quote

_FIELDS: Final = (
    "prior_close", "short_test", "status", "halted", "halt_reason", "resume_ns", "lower", "upper", "reference",
    "reference_ns", "limit_state_ns", "sales",
)  # fmt: skip
_read_fields: Final = attrgetter(*_FIELDS)


def market_key(symbol: str) -> str:
    return f"market {symbol}"


def describe_market(market: Market) -> dict[str, Any]:
    state: dict[str, Any] = {name: value for name, value in zip(_FIELDS, _read_fields(market)) if value}
    state["quotes"] = {
        code: [each.bid, each.bid_size, each.ask, each.ask_size, each.bid_stamp, each.ask_stamp]
        for code, each in market.quotes.items()
    }
    if market.tier != market.listed_tier:
        state["tier"] = market.tier
    return state


def restore_market(market: Market, state: dict[str, Any]) -> None:
    for name, value in state.items():
        if name == "quotes":
            market.quotes = {code: Quote(*figures) for code, figures in value.items()}
        else:
            setattr(market, name, value)
    market.find_best()
