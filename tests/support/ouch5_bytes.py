"""OUCH 5.0 messages placed byte by byte at the specification's offsets, without our layouts.

Outbound messages have zeros where the exchange chooses: the timestamp, order reference and match number.
"""

from decimal import Decimal

# By message type, the offset of the 8 bytes that hold an order reference or a match number.
_EXCHANGE_NUMBERS = {b"A": 36, b"U": 40, b"E": 26}


def u16(number):
    return number.to_bytes(2)


def u32(number):
    return number.to_bytes(4)


def price(dollars):
    return int(Decimal(dollars) * 10_000).to_bytes(8)


def text(value, size=1):
    return value.encode().ljust(size)


def tag(number, value):
    return bytes([1 + len(value), number]) + value


def channel(index):
    return tag(28, bytes([index]))


def group(number):
    return tag(24, u16(number))


def _place(size, fields, tags):
    """`size` stops before Appendage Length, which tags of None leave out."""
    message = bytearray(size)
    for offset, value in fields.items():
        message[offset : offset + len(value)] = value
    assert len(message) == size
    return bytes(message) + (b"" if tags is None else u16(len(tags)) + tags)


def exchange_number(message):
    offset = _EXCHANGE_NUMBERS[message[:1]]
    return int.from_bytes(message[offset : offset + 8])


def masked(message):
    blank = bytearray(message)
    for offset in (1, _EXCHANGE_NUMBERS.get(message[:1], 1)):
        blank[offset : offset + 8] = bytes(8)
    return bytes(blank)


def enter(number, side="B", quantity=100, limit="10.00", *, symbol="AAPL", tif="0", tags=b"", **codes):
    codes = {"display": "Y", "capacity": "A", "iso": "N", "cross": "N"} | codes
    fields = {0: b"O", 1: u32(number), 5: text(side), 6: u32(quantity), 10: text(symbol, 8), 18: price(limit)}
    fields |= {26: text(tif), 27: text(codes["display"]), 28: text(codes["capacity"]), 29: text(codes["iso"])}
    return _place(45, fields | {30: text(codes["cross"]), 31: text(f"ID{number}", 14)}, tags)


def replace(original, number, quantity=100, limit="10.00", *, tif="0", display="Y", tags=b""):
    fields = {0: b"U", 1: u32(original), 5: u32(number), 9: u32(quantity), 13: price(limit), 21: text(tif)}
    return _place(38, fields | {22: text(display), 23: b"N", 24: text(f"ID{number}", 14)}, tags)


def cancel(number, quantity=0, tags=None):
    return _place(9, {0: b"X", 1: u32(number), 5: u32(quantity)}, tags)


def modify(number, side, quantity, tags=None):
    return _place(10, {0: b"M", 1: u32(number), 5: text(side), 6: u32(quantity)}, tags)


def mass_cancel(number, firm="ALFA", symbol="", tags=b""):
    return _place(17, {0: b"C", 1: u32(number), 5: text(firm, 4), 9: text(symbol, 8)}, tags)


def disable(number, firm="ALFA", tags=b""):
    return _place(9, {0: b"D", 1: u32(number), 5: text(firm, 4)}, tags)


def enable(number, firm="ALFA", tags=b""):
    return _place(9, {0: b"E", 1: u32(number), 5: text(firm, 4)}, tags)


def query(tags=None):
    return _place(1, {0: b"Q"}, tags)


def system_event(event):
    return _place(10, {0: b"S", 9: text(event)}, None)


def accepted(
    number, side="B", quantity=100, limit="10.00", *, symbol="AAPL", tif="0", capacity="A", state="L", tags=b""
):
    fields = {0: b"A", 9: u32(number), 13: text(side), 14: u32(quantity), 18: text(symbol, 8), 26: price(limit)}
    fields |= {34: text(tif), 35: b"Y", 44: text(capacity), 45: b"N", 46: b"N", 47: text(state)}
    return _place(62, fields | {48: text(f"ID{number}", 14)}, tags)


def replaced(original, number, side="B", quantity=100, limit="10.00", *, tif="0", state="L", tags=b""):
    fields = {0: b"U", 9: u32(original), 13: u32(number), 17: text(side), 18: u32(quantity), 22: text("AAPL", 8)}
    fields |= {30: price(limit), 38: text(tif), 39: b"Y", 48: b"A", 49: b"N", 50: b"N", 51: text(state)}
    return _place(66, fields | {52: text(f"ID{number}", 14)}, tags)


def canceled(number, quantity=100, reason="U", tags=None):
    return _place(18, {0: b"C", 9: u32(number), 13: u32(quantity), 17: text(reason)}, tags)


def aiq_canceled(number, decrement, prevented, at, liquidity, strategy, tags=None):
    fields = {0: b"D", 9: u32(number), 13: u32(decrement), 17: b"Q", 18: u32(prevented), 22: price(at)}
    return _place(32, fields | {30: text(liquidity), 31: text(strategy)}, tags)


def executed(number, quantity=100, at="10.00", liquidity="A", tags=b""):
    return _place(34, {0: b"E", 9: u32(number), 13: u32(quantity), 17: price(at), 25: text(liquidity)}, tags)


def rejected(number, reason, tags=None):
    return _place(29, {0: b"J", 9: u32(number), 13: u16(reason), 15: text(f"ID{number}", 14)}, tags)


def request_rejected(number, reason):
    """The answer to a request that has no ClOrdID."""
    return _place(29, {0: b"J", 9: u32(number), 13: u16(reason), 15: text("", 14)}, None)


def modified(number, side, quantity, tags=None):
    return _place(18, {0: b"M", 9: u32(number), 13: text(side), 14: u32(quantity)}, tags)


def mass_cancel_response(number, firm="ALFA", symbol="", tags=b""):
    return _place(25, {0: b"X", 9: u32(number), 13: text(firm, 4), 17: text(symbol, 8)}, tags)


def disable_response(number, firm="ALFA", tags=b""):
    return _place(17, {0: b"G", 9: u32(number), 13: text(firm, 4)}, tags)


def enable_response(number, firm="ALFA", tags=b""):
    return _place(17, {0: b"K", 9: u32(number), 13: text(firm, 4)}, tags)


def query_response(next_number, tags=None):
    return _place(13, {0: b"Q", 9: u32(next_number)}, tags)
