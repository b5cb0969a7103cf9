"""FIX fields: their formats, and the standard ones that the dialects build on."""

import re
from dataclasses import dataclass
from typing import Final

from specs.wire.fix import datatypes

SECONDS_OR_TIMESTAMP: Final = "SECONDS_OR_TIMESTAMP"  # not one of the standard's types

# The types are named as in a QuickFIX dictionary. One that is not here is free text.
_FORMATS: Final[dict[str, int]] = {
    "INT": datatypes.INTEGER,
    "CHAR": datatypes.CHARACTER,
    "BOOLEAN": datatypes.BOOLEAN,
    "LOCALMKTDATE": datatypes.DATE,
    "MONTHYEAR": datatypes.MONTH,
    "DAYOFMONTH": datatypes.DAY,
    "UTCTIMESTAMP": datatypes.TIMESTAMP,
    SECONDS_OR_TIMESTAMP: datatypes.SECONDS_OR_TIMESTAMP,
    **dict.fromkeys(("LENGTH", "SEQNUM", "NUMINGROUP"), datatypes.DIGITS),
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT"), datatypes.DECIMAL),
}


@dataclass(frozen=True)
class FixField:
    tag: int
    name: str
    type: str
    values: dict[bytes, str]  # the meaning of each; empty if any value will do

    @property
    def format(self) -> int:
        return _FORMATS.get(self.type, datatypes.TEXT)

    def allows(self, value: bytes) -> bool:
        if not self.values:
            return True
        if self.type == "MULTIPLEVALUESTRING":
            return all(code in self.values for code in value.split(b" "))
        return (value.lstrip(b"0") or b"0" if self.type == "INT" else value) in self.values


def read_fields(table: str) -> dict[int, FixField]:
    """A row is `tag Name TYPE value=MEANING ...`, and an indented line continues it. `value` alone names itself."""
    fields: dict[int, FixField] = {}
    for row in re.split(r"\n(?=\d)", table.strip()):
        tag, name, kind, *values = row.split()
        meanings = {code.encode(): meaning or code for code, _, meaning in (value.partition("=") for value in values)}
        fields[int(tag)] = FixField(int(tag), name, kind, meanings)
    return fields


def is_standard_tag(tag: int) -> bool:
    """Whether FIX 4.2 defines it."""
    return 1 <= tag <= 446 and tag != 101 and (tag in (223, 231) or not 220 <= tag <= 261)


STANDARD_FIELDS: Final = read_fields("""
1 Account STRING
6 AvgPx PRICE
7 BeginSeqNo INT
8 BeginString STRING
9 BodyLength INT
10 CheckSum STRING
11 ClOrdID STRING
12 Commission AMT
13 CommType CHAR
14 CumQty QTY
15 Currency CURRENCY
16 EndSeqNo INT
17 ExecID STRING
18 ExecInst MULTIPLEVALUESTRING
19 ExecRefID STRING
20 ExecTransType CHAR 0=NEW 1=CANCEL 2=CORRECT 3=STATUS
21 HandlInst CHAR
22 IDSource STRING
23 IOIid STRING
31 LastPx PRICE
32 LastShares QTY
34 MsgSeqNum INT
35 MsgType STRING
36 NewSeqNo INT
37 OrderID STRING
38 OrderQty QTY
39 OrdStatus CHAR
40 OrdType CHAR
41 OrigClOrdID STRING
43 PossDupFlag BOOLEAN
44 Price PRICE
45 RefSeqNum INT
47 Rule80A CHAR
48 SecurityID STRING
49 SenderCompID STRING
50 SenderSubID STRING
52 SendingTime UTCTIMESTAMP
54 Side CHAR
55 Symbol STRING
56 TargetCompID STRING
57 TargetSubID STRING
58 Text STRING
59 TimeInForce CHAR
60 TransactTime UTCTIMESTAMP
63 SettlmntTyp CHAR
64 FutSettDate LOCALMKTDATE
65 SymbolSfx STRING
66 ListID STRING
75 TradeDate LOCALMKTDATE
76 ExecBroker STRING
77 OpenClose CHAR
78 NoAllocs INT
79 AllocAccount STRING
80 AllocShares QTY
81 ProcessCode CHAR
89 Signature DATA
90 SecureDataLen LENGTH
91 SecureData DATA
93 SignatureLength LENGTH
95 RawDataLength LENGTH
96 RawData DATA
97 PossResend BOOLEAN
98 EncryptMethod INT 0=NONE 1=PKCS 2=DES 3=PKCS_DES 4=PGP_DES 5=PGP_DES_MD5 6=PEM_DES_MD5
99 StopPx PRICE
100 ExDestination EXCHANGE
102 CxlRejReason INT 0=TOO_LATE 1=UNKNOWN_ORDER 2=BROKER_OPTION 3=ALREADY_PENDING
106 Issuer STRING
107 SecurityDesc STRING
108 HeartBtInt INT
109 ClientID STRING
110 MinQty QTY
111 MaxFloor QTY
112 TestReqID STRING
114 LocateReqd BOOLEAN
115 OnBehalfOfCompID STRING
116 OnBehalfOfSubID STRING
117 QuoteID STRING
120 SettlCurrency CURRENCY
121 ForexReq BOOLEAN
122 OrigSendingTime UTCTIMESTAMP
123 GapFillFlag BOOLEAN
126 ExpireTime UTCTIMESTAMP
128 DeliverToCompID STRING
129 DeliverToSubID STRING
140 PrevClosePx PRICE
141 ResetSeqNumFlag BOOLEAN
142 SenderLocationID STRING
143 TargetLocationID STRING
144 OnBehalfOfLocationID STRING
145 DeliverToLocationID STRING
150 ExecType CHAR
151 LeavesQty QTY
152 CashOrderQty QTY
167 SecurityType STRING
168 EffectiveTime UTCTIMESTAMP
192 OrderQty2 QTY
193 FutSettDate2 LOCALMKTDATE
200 MaturityMonthYear MONTHYEAR
201 PutOrCall INT
202 StrikePrice PRICE
203 CoveredOrUncovered INT
204 CustomerOrFirm INT
205 MaturityDay DAYOFMONTH
206 OptAttribute CHAR
207 SecurityExchange EXCHANGE
210 MaxShow QTY
211 PegDifference PRICEOFFSET
212 XmlDataLen LENGTH
213 XmlData DATA
223 CouponRate FLOAT
231 ContractMultiplier FLOAT
336 TradingSessionID STRING
340 TradSesStatus INT
347 MessageEncoding STRING
348 EncodedIssuerLen LENGTH
349 EncodedIssuer DATA
350 EncodedSecurityDescLen LENGTH
351 EncodedSecurityDesc DATA
354 EncodedTextLen LENGTH
355 EncodedText DATA
369 LastMsgSeqNumProcessed INT
370 OnBehalfOfSendingTime UTCTIMESTAMP
371 RefTagID INT
372 RefMsgType STRING
373 SessionRejectReason INT 0=INVALID_TAG_NUMBER 1=REQUIRED_TAG_MISSING 2=TAG_NOT_FOR_THIS_MESSAGE 3=UNDEFINED_TAG
    4=NO_VALUE 5=OUT_OF_RANGE 6=BAD_FORMAT 7=DECRYPTION 8=SIGNATURE 9=COMP_ID 10=SENDING_TIME 11=INVALID_MSG_TYPE
375 ContraBroker STRING
376 ComplianceID STRING
377 SolicitedFlag BOOLEAN
378 ExecRestatementReason INT 0=CORPORATE_ACTION 1=RENEWAL 2=VERBAL_CHANGE 3=REPRICING 4=BROKER_OPTION
    5=PARTIAL_DECLINE
379 BusinessRejectRefID STRING
380 BusinessRejectReason INT 0=OTHER 1=UNKNOWN_ID 2=UNKNOWN_SECURITY 3=UNSUPPORTED_MESSAGE_TYPE 4=APPLICATION_DOWN
    5=CONDITIONAL_FIELD_MISSING
382 NoContraBrokers INT
383 MaxMessageSize INT
384 NoMsgTypes INT
385 MsgDirection CHAR
386 NoTradingSessions INT
388 DiscretionInst CHAR
389 DiscretionOffset PRICEOFFSET
427 GTBookingInst INT
432 ExpireDate LOCALMKTDATE
434 CxlRejResponseTo CHAR
439 ClearingFirm STRING
440 ClearingAccount STRING
""")
