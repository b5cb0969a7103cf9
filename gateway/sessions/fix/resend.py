"""Sending recorded messages again: for a ResendRequest, after a reset, or because a fault asks for it."""

from typing import Final

from gateway.errors import UserError
from gateway.journal.stream import Stream
from gateway.sessions.faults import Faults
from gateway.sessions.fix.framing import Framed, Framer
from gateway.sessions.link import Reissue, Span
from specs.wire.fix import codec

# Never resent. A Reject is not among them: the client must learn of it.
GAP_FILLED: Final = frozenset({b"0", b"1", b"2", b"4", b"5", b"A"})
MAX_REISSUED: Final = 1000
_AFTER_LOGON: Final = 2
_POSS_RESEND: Final = b"97=Y\x01"
_POSS_DUP: Final = b"43=Y\x01"


def resend(framer: Framer, span: Span, first: int, messages: list[bytes]) -> bytes:
    """One piece of the answer to a ResendRequest, from number `first` on."""
    frames: list[bytes] = []
    if first > span.start and not span.skipped_from:
        span.skipped_from = span.start
    for sequence, message in enumerate(messages, first):
        original = Framed(message)
        if original.kind in GAP_FILLED:
            span.skipped_from = span.skipped_from or sequence
        else:
            frames.append(_gap_fill(framer, span, sequence))
            frames.append(_duplicate(framer, original))
    if first + len(messages) >= span.end:
        frames.append(_gap_fill(framer, span, span.end))
    return b"".join(frames)


def _duplicate(framer: Framer, original: Framed) -> bytes:
    body = b"%b122=%b\x01%b" % (_POSS_DUP, original.sending_time, original.body)
    return framer.frame(original.kind, original.sequence, body)


def _gap_fill(framer: Framer, span: Span, following: int) -> bytes:
    start, span.skipped_from = span.skipped_from, 0
    if not start:
        return b""
    return framer.frame(b"4", start, b"%b122=%b\x0136=%d\x01123=Y\x01" % (_POSS_DUP, framer.sending_time(), following))


def reissue_part(framer: Framer, stream: Stream, reissue: Reissue) -> bool:
    """Frames one turn's share of the reports. Returns whether any are left."""
    frames: list[bytes] = []
    effort = 0
    while 0 < reissue.next_sequence < stream.recorded and effort < MAX_REISSUED:
        try:
            first, messages = stream.read(reissue.next_sequence, codec.split)
        except UserError as error:
            reissue.damage = str(error)
            first, messages = reissue.next_sequence + 1, []
        for message in messages:
            original = Framed(message)
            if original.kind not in GAP_FILLED and original.kind != b"3":
                body = _POSS_RESEND + original.body.removeprefix(_POSS_RESEND)
                frames.append(framer.frame(original.kind, _AFTER_LOGON + reissue.count, body))
                reissue.count += 1
        reissue.next_sequence = first + len(messages)
        effort += max(1, len(messages))
    reissue.pieces.append(b"".join(frames))
    return 0 < reissue.next_sequence < stream.recorded


def spoil_report(framer: Framer, message: bytes, faults: Faults) -> list[bytes]:
    """What a port with these faults sends in place of a message."""
    original = Framed(message)
    if original.kind in GAP_FILLED or original.body.startswith(_POSS_DUP):
        return [message]
    if faults.drop_next:
        faults.drop_next -= 1
        return []
    if faults.corrupt_next:
        faults.corrupt_next -= 1
        unsealed = message[: -codec.TRAILER_BYTES]
        return [unsealed + b"10=%03d\x01" % ((int(codec.checksum(unsealed)) + 1) % 256)]
    if faults.duplicate_next:
        faults.duplicate_next -= 1
        return [message, _duplicate(framer, original)]
    return [message]
