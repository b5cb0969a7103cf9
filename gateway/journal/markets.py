"""How a symbol's outside market is stored."""

from typing import Any, Final

from engine.market import Market, Quote

_FIELDS: Final = (
    "prior_close", "short_test", "status", "halted", "halt_reason", "resume_ns", "lower", "upper", "reference",
    "reference_ns", "limit_state_ns", "sales",
)  # fmt: skip


def market_key(symbol: str) -> str:
    return f"market {symbol}"


def describe_market(market: Market) -> dict[str, Any]:
    state: dict[str, Any] = {name: value for name in _FIELDS if (value := getattr(market, name))}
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
