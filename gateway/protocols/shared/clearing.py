"""How an options fill is coded for clearing, on every report that tells of it."""

from typing import Final

from engine.options.vetting import is_immediate
from engine.reasons import Liquidity
from engine.terms import Terms, TimeInForce
from specs.wire.fix import codec

LIQUIDITY: Final = {
    Liquidity.ADDED: 1,
    Liquidity.REMOVED: 2,
    Liquidity.BROKEN_AUCTION: 26,
    Liquidity.PRISM_ORDER: 37,
    Liquidity.INITIATING: 37,
    Liquidity.RESPONSE: 38,
    Liquidity.CUSTOMER_CROSS: 42,
}
_ORIGINS: Final = {Liquidity.PRISM_ORDER: "G", Liquidity.INITIATING: "H", Liquidity.RESPONSE: "I"}
_PAIRED: Final = (Liquidity.PRISM_ORDER, Liquidity.INITIATING, Liquidity.BROKEN_AUCTION)
_SUPPLEMENTARY_ID_BYTES: Final = 13


def account(own_fields: bytes) -> str:
    return codec.value_in(own_fields, b"1=").decode("latin-1")


def clearing_account(own_fields: bytes) -> str:
    return codec.value_in(own_fields, b"440=").decode("latin-1")


def supplementary_id(own_fields: bytes) -> str:
    """The part of Text (58) that goes to the OCC."""
    return codec.value_in(own_fields, b"58=")[:_SUPPLEMENTARY_ID_BYTES].decode("latin-1")


def origin_type(liquidity: Liquidity) -> str:
    return _ORIGINS.get(liquidity, "O")


def time_in_force(terms: Terms, liquidity: Liquidity) -> str:
    """ANON-9: a request's own time in force would tell it from a pair's, which is always IOC."""
    if liquidity in _PAIRED or is_immediate(terms):
        return "I"
    return "O" if terms.time_in_force is TimeInForce.OPENING else "G" if terms.good_till_cancelled else "D"


def occ_number(terms: Terms, clearing_number: int) -> int:
    """Under a CMTA, the firm that the order names clears it."""
    return terms.clearing_firm or clearing_number


def give_up_number(terms: Terms, clearing_number: int) -> int:
    """Under a CMTA, the order's own firm gives it up."""
    return clearing_number if terms.clearing_firm else 0


def clearing_numbers(prefix: str, terms: Terms, clearing_number: int, house: int) -> dict[str, int]:
    return {
        f"{prefix}occ_clearing_number": occ_number(terms, clearing_number),
        f"{prefix}give_up_occ_number": give_up_number(terms, clearing_number),
        f"{prefix}exchange_clearing_number": clearing_number,
        f"{prefix}house": house,
    }
