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
    AUCTION = 29
    SPREAD = 30
    PRE_OPEN_IOC = 31
    RATE = 32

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
    RETURNED = 75
    AUCTION_OVER = 76


class Liquidity(IntEnum):
    NONE = 0
    ADDED = 1
    ADDED_HIDDEN = 2
    ADDED_RESERVE = 3
    ADDED_MIDPOINT = 4
    ADDED_PASSIVE_MIDPOINT = 5  # a midpoint order held at its limit
    ADDED_IMPROVING = 6
    ADDED_JOINING = 7
    ADDED_RETAIL = 8
    ADDED_LARGE = 9
    ADDED_RPI = 10
    ADDED_UNFLAGGED_RPI = 11
    ADDED_LARGE_RPI = 12
    REMOVED = 32
    REMOVED_MIDPOINT = 33
    REMOVED_IMPROVEMENT = 34
    RETAIL_REMOVED_RPI = 35
    RETAIL_REMOVED_LARGE_RPI = 36
    RETAIL_REMOVED_MIDPOINT = 37
    RETAIL_REMOVED_IMPROVEMENT = 38
    ROUTED = 39
    PRISM_ORDER = 64
    INITIATING = 65
    RESPONSE = 66
    BROKEN_AUCTION = 67
    CUSTOMER_CROSS = 68


class Refusal(Exception):
    """A request that the rules turn away, before it has changed anything."""

    def __init__(self, reason: Reason, rule: str, why: str) -> None:
        self.reason = reason
        self.rule = rule
        self.why = why
