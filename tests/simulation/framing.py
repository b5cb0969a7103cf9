"""Cuts a byte stream into messages, without the codecs under test."""

import re

# The type, the number, and the body, which follows SendingTime or, in a resend, OrigSendingTime.
FIX_FRAME = re.compile(
    rb"8=FIX\.4\.2\x019=\d++\x0135=(\w++)\x01(?:[^\x01]++\x01)*?34=(\d++)\x01(?:[^\x01]++\x01)*?52=[^\x01]++\x01"
    rb"(43=Y\x01122=[^\x01]++\x01)?((?:(?!10=\d{3}\x01)[^\x01]*+\x01)*)10=(\d{3})\x01"
)
_FIELD = re.compile(rb"(\d+)=([^\x01]*)\x01")


def fix_frames(data):
    """The whole messages at the start of `data`, as matches of FIX_FRAME."""
    at = 0
    while frame := FIX_FRAME.match(data, at):
        yield frame
        at = frame.end()


def fields_of(body):
    return dict(_FIELD.findall(body))


def soup_packets(data):
    """The type, payload and end of each whole packet."""
    at, size = 0, len(data)
    while at + 2 < size and (end := at + 2 + (data[at] << 8 | data[at + 1])) <= size:
        yield data[at + 2 : at + 3], data[at + 3 : end], end
        at = end


def mold_messages(datagram):
    """Each message, with its number."""
    at, first, count = 20, int.from_bytes(datagram[10:18]), int.from_bytes(datagram[18:20])
    for number in range(first, first + count):
        end = at + 2 + int.from_bytes(datagram[at : at + 2])
        yield number, datagram[at + 2 : end]
        at = end
