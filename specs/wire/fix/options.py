"""The FIX dialect of BX Options. What is assumed is in docs/protocols/options-fix.md."""

from typing import Final

from specs.wire.fix.dictionary import TagRoles, dialect, inbound, outbound
from specs.wire.fix.fields import read_fields

_FIELDS: Final = read_fields("""
18 ExecInst MULTIPLEVALUESTRING f=ISO G=ALL_OR_NONE
20 ExecTransType CHAR 0=NEW 1=CANCEL 3=STATUS
21 HandlInst CHAR 1=AUTOMATED
39 OrdStatus CHAR 0=NEW 1=PARTIALLY_FILLED 2=FILLED 3=DONE_FOR_DAY 4=CANCELED 5=REPLACED 6=PENDING_CANCEL 8=REJECTED
40 OrdType CHAR 1=MARKET 2=LIMIT
47 Rule80A CHAR C=CUSTOMER P=PROFESSIONAL B=BROKER_DEALER F=FIRM M=MARKET_MAKER O=AWAY_MARKET_MAKER
    J=JOINT_BACK_OFFICE
54 Side CHAR 1=BUY 2=SELL
59 TimeInForce CHAR 0=DAY 1=GOOD_TILL_CANCEL 2=AT_THE_OPENING 3=IOC 4=FOK 6=RUN_AS_IOC
67 ListSeqNo INT
68 TotNoOrders INT
73 NoOrders INT
77 OpenClose CHAR O=OPEN C=CLOSE
103 OrdRejReason INT 0=BROKER_OPTION 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 3=EXCEEDS_LIMIT 6=DUPLICATE 8=STALE
150 ExecType CHAR 0=NEW 1=PARTIAL_FILL 2=FILL 3=DONE_FOR_DAY 4=CANCELED 5=REPLACED 6=PENDING_CANCEL 8=REJECTED
    E=PENDING_REPLACE I=STATUS
167 SecurityType STRING OPT=OPTION
201 PutOrCall INT 0=PUT 1=CALL
207 SecurityExchange EXCHANGE 1 7 B C D E G H J N P Q S T U V W X Y Z
311 UnderlyingSymbol STRING
394 BidType INT
434 CxlRejResponseTo CHAR 1=CANCEL 2=REPLACE
530 MassCancelRequestType CHAR 2=PURGE 8=RESET
531 MassCancelResponse CHAR 0=REJECTED 7=PURGED_FROM_ANOTHER_PORT 8=DONE 9=RAPID_FIRE K=KILL_SWITCH
532 MassCancelRejectReason INT 0=UNSUPPORTED 2=BAD_UNDERLYING
541 MaturityDate LOCALMKTDATE
636 WorkingIndicator BOOLEAN
9203 ExposureFlag CHAR H=HIDE_ALL I=SIDE P=PRICE Q=SIZE
9204 BrokerPct INT
9210 RFPID STRING
9211 RFPInstruction CHAR B=BOOK C=CANCEL
9370 AuctionID STRING
9371 NWTType CHAR 1=MARKET 2=LIMIT
9372 NWTPrice PRICE
9373 AuctionType CHAR P=PRISM Y=CUSTOMER_CROSS B=BLOCK
9375 Surrender BOOLEAN
9730 LiquidityIndicator INT 1=MAKER 2=TAKER 26=BROKEN_PRICE_IMPROVEMENT 37=PRICE_IMPROVEMENT
    38=PRICE_IMPROVEMENT_RESPONSE 42=CUSTOMER_CROSS
""")

_SERIES: Final = "55* 167 541 200 205 201* 202*"
_INSTRUCTIONS: Final = "44 21 109 1 18 47 58 440 207 439 79 76 110 111 126 60"
_MODE: Final = "9371 9372 9204 9375"  # of the Initiating Order; in a list they may stand anywhere
_STOCK: Final = "48 22 65 100 106 107 203 204 206 231 354 355 376 377"
_REPORT: Final = (
    "37* 17* 20* 150* 39* 55* 167* 201* 202* 541 200 205 54* 38* 77* 32* 31* 151* 14* 6* 11 41 19 1 44 18 59 40 47 "
    "440 60 75 9373 9371 9372 9210 636 58 103 9730"
)

OPTIONS: Final = dialect(
    "options-fix",
    _FIELDS,
    [
        inbound(
            "D",
            "NewOrderSingle",
            f"11* 54* 38* 40* 77* {_SERIES} 59 {_INSTRUCTIONS} 9373 9370 9203 9210 9211 {_MODE}",
            _STOCK,
        ),
        inbound(
            "E",
            "NewOrderList",
            f"9373* {_MODE} 73*(~67* 11* 54* 38* 40* 59* 77* {_SERIES} {_INSTRUCTIONS} {_MODE})",
            "66 68 394",
        ),
        inbound("F", "OrderCancelRequest", f"41* 11* 54* 38* {_SERIES} 37 109 60", f"{_STOCK} 1 58 77"),
        inbound(
            "G",
            "OrderCancelReplaceRequest",
            f"41* 11* 54* 38* 40* {_SERIES} 44 59 1 79 37 109 21 47 60 9371 9372 9204",
            f"{_STOCK} 18 58 76 77 110 207 439 440 9373 9370 9210",
        ),
        inbound("q", "OrderMassCancelRequest", "11* 311* 530* 109", "60"),
        outbound("8", "ExecutionReport", _REPORT),
        outbound("9", "OrderCancelReject", "37* 11* 41* 39* 434* 102 58"),
        outbound("r", "OrderMassCancelReport", "37* 109 311 11 530 58 531* 532"),
        outbound("DSN", "RequestForPrism", "9210* 55* 167* 201* 202* 541* 54* 38* 40* 47* 44 18"),
    ],
    TagRoles(own=(1, 58, 440, 9370, 9210), flags=(440, 9370, 9210), instrument=(167, 541, 200, 205, 201, 202)),
).ignoring(dict.fromkeys((b"D", b"E", b"F", b"G"), (60, 111, 126)))
