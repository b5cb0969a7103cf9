"""The tags that reports are written with. A report is a list of whole fields, most of them ready made."""

from typing import Final

from mypy_extensions import i64

from specs.wire.fix.datatypes import format_decimal
from specs.wire.speed.number_cache import NumberCache


class Tag:
    """Each method gives the whole field, with its SOH."""

    def __init__(self, number: int) -> None:
        start = self._start = b"%d=" % number
        self._letters: Final = NumberCache(lambda letter: b"%b%c\x01" % (start, letter))
        self._numbers: Final = NumberCache(lambda value: b"%b%d\x01" % (start, value))
        self._prices: Final = NumberCache(lambda price: b"%b%b\x01" % (start, format_decimal(price)))

    def text(self, value: bytes) -> bytes:
        return b"%b%b\x01" % (self._start, value)

    def letter(self, value: bytes) -> bytes:
        return self._letters.of(value[0])

    def number(self, value: i64) -> bytes:
        return self._numbers.of(value)

    def serial(self, value: int) -> bytes:
        """A number that will not come again soon, and so is not worth keeping."""
        return b"%b%d\x01" % (self._start, value)

    def price(self, value: i64) -> bytes:
        return self._prices.of(value)


AVG_PX: Final = Tag(6)
CL_ORD_ID: Final = Tag(11)
CUM_QTY: Final = Tag(14)
EXEC_ID: Final = Tag(17)
EXEC_INST: Final = Tag(18)
EXEC_REF_ID: Final = Tag(19)
EXEC_TRANS_TYPE: Final = Tag(20)
LAST_PX: Final = Tag(31)
LAST_SHARES: Final = Tag(32)
ORDER_ID: Final = Tag(37)
ORDER_QTY: Final = Tag(38)
ORD_STATUS: Final = Tag(39)
ORD_TYPE: Final = Tag(40)
ORIG_CL_ORD_ID: Final = Tag(41)
PRICE: Final = Tag(44)
CAPACITY: Final = Tag(47)
SENDER_SUB_ID: Final = Tag(50)
SIDE: Final = Tag(54)
SYMBOL: Final = Tag(55)
TARGET_SUB_ID: Final = Tag(57)
TEXT: Final = Tag(58)
TIME_IN_FORCE: Final = Tag(59)
TRANSACT_TIME: Final = Tag(60)
TRADE_DATE: Final = Tag(75)
CXL_REJ_REASON: Final = Tag(102)
ORD_REJ_REASON: Final = Tag(103)
CLIENT_ID: Final = Tag(109)
EXEC_TYPE: Final = Tag(150)
LEAVES_QTY: Final = Tag(151)
SECURITY_TYPE: Final = Tag(167)
MATURITY_MONTH_YEAR: Final = Tag(200)
PUT_OR_CALL: Final = Tag(201)
STRIKE_PRICE: Final = Tag(202)
MATURITY_DAY: Final = Tag(205)
CONTRA_BROKER: Final = Tag(375)
RESTATEMENT_REASON: Final = Tag(378)
NO_CONTRA_BROKERS: Final = Tag(382)
CXL_REJ_RESPONSE_TO: Final = Tag(434)
MATURITY_DATE: Final = Tag(541)
WORKING_INDICATOR: Final = Tag(636)
REQUEST_ID: Final = Tag(9210)
OPTIONS_LIQUIDITY: Final = Tag(9730)
LIQUIDITY_FLAG: Final = Tag(9882)
BBO_WEIGHT: Final = Tag(9883)
REJECT_CODE: Final = Tag(22204)
