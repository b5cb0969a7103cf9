"""Why an order was turned away or cancelled, and how it traded. Each port has its own codes for these."""

from enum import IntEnum


class Reason(IntEnum):
    NONE = 0

    # Rejects
    OTHER = 1
    SIDE = 2
    SYMBOL = 3
    QUANTITY = 4
    TOO_LARGE = 5
    PRICE = 6
    ORDER_TYPE = 7
    DISPLAY = 8
    TIME_IN_FORCE = 9
    MINIMUM = 10
    RESERVE = 11
    PEG = 12
    PEG_NOT_ALLOWED = 13
    ISO = 14
    ROUTING = 15
    DESTINATION = 16
    CROSS = 17
    RETAIL = 18
    FIRM = 19
    LOCATE = 20
    SELF_MATCH_SETTING = 21
    REPLACE = 22
    CLOSED = 23
    HALTED = 24
    NO_QUOTE = 25
    CROSSED_MARKET = 26
    FAT_FINGER = 27
    MIDPOINT_PRICE = 28

    # Cancels
    USER = 64
    IOC = 65
    EXPIRED = 66
    SELF_MATCH = 67
    DISCONNECT = 68
    SYSTEM = 69
    REGULATORY = 70
    COLLAR = 71
    SLIDE_FOR_AWAY = 72
    SLIDE_FOR_BOOK = 73
    SUPERVISOR = 74


class Liquidity(IntEnum):
    NONE = 0
    ADDED = 1
    REMOVED = 2


class Refusal(Exception):
    """A request that the rules turn away, before it has changed anything."""

    def __init__(self, reason: Reason, rule: str, why: str) -> None:
        self.reason = reason
        self.rule = rule
        self.why = why
