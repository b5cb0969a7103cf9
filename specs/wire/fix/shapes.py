"""The quick reading of FIX messages that look like earlier ones.

A shape is a message less the values of its typed fields. A session learns the shape of each message that passes the
dictionary, and a later message of that shape needs neither the general parser nor the dictionary: its other bytes are
only compared. The shapes form a tree, since most start alike.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import parse_fraction, parse_timestamp
from specs.wire.speed.in_place import is_at

MAX_SHAPES: Final = 1024
MAX_REST_BYTES: Final = 512

_END: Final = 0
_BODY_LENGTH: Final = 9
_SECOND_BYTES: Final = 17  # YYYYMMDD-HH:MM:SS
_VARYING: Final = codec.TYPED_TAGS - {49, 56} | {_BODY_LENGTH}  # a session's CompIDs never change


class _Segment:
    """Fixed bytes, and then the value of a field that varies or the end of the message."""

    def __init__(self, fixed: bytes, tag: i64, sample: FixMessage, alternative: _Segment | None) -> None:
        self.fixed: Final = fixed
        self.tag: Final = tag
        self.sample: Final = sample  # the first message that took this step
        self.alternative: Final = alternative
        self.following: _Segment | None = None


class Shapes:
    def __init__(self) -> None:
        self._root = _Segment(b"", _END, FixMessage(b""), None)
        self._count = 0
        self._second_text = b"19700101-00:00:00"  # of the latest time read
        self._second_ms: i64 = 0

    def learn(self, message: FixMessage, fields: list[tuple[int, bytes]]) -> None:
        if message.irregular or len(message.rest) > MAX_REST_BYTES or any(tag in codec.DATA_TAGS for tag, _ in fields):
            return
        if self._count >= MAX_SHAPES:
            self._root.following, self._count = None, 0
        sample = FixMessage(b"")
        sample.take_fixed_fields(message)
        step, fixed = self._root, b""
        for tag, value in fields[:-1]:
            fixed += b"%d=" % tag
            if tag in _VARYING:
                step, fixed = self._step_after(step, fixed, tag, sample), b"\x01"
            else:
                fixed += value + b"\x01"
        self._step_after(step, fixed + b"10=", _END, sample)

    def _step_after(self, before: _Segment, fixed: bytes, tag: i64, sample: FixMessage) -> _Segment:
        step = before.following
        while step is not None and step.fixed != fixed:
            step = step.alternative
        if step is None:
            step = before.following = _Segment(fixed, tag, sample, before.following)
            self._count += int(tag == _END)
        return step

    def read(self, frame: bytes) -> FixMessage | None:
        """What `codec.parse` gives for a sound frame. None if its shape is new, or a value is irregular."""
        message, step = FixMessage(frame), self._root.following
        at: i64 = 0
        while step is not None:
            if not is_at(frame, at, step.fixed):
                step = step.alternative
                continue
            start = at + len(step.fixed)
            if step.tag == _END:
                message.take_fixed_fields(step.sample)
                return message if start + len(b"000\x01") == len(frame) else None
            at = self._read_value(message, step.tag, start)
            if at == start or message.irregular:
                return None
            step = step.following
        return None

    def _read_value(self, message: FixMessage, tag: i64, start: i64) -> i64:
        """Returns where the value ends. A malformed one marks the message irregular."""
        if tag == 52 or tag == 60:
            return self._read_time(message, tag, start)
        end = _end_of_value(message.frame, start)
        codec.read_typed(message, tag, start, end)
        return end

    def _read_time(self, message: FixMessage, tag: i64, start: i64) -> i64:
        """Of a time in the same second as the last SendingTime, only the fraction is read."""
        frame, fraction = message.frame, start + _SECOND_BYTES
        if is_at(frame, start, self._second_text):
            end = _end_of_value(frame, fraction)
            milliseconds = parse_fraction(frame, fraction, end)
            message.irregular = milliseconds < 0
            if tag == 52:
                message.sending_time_ms = self._second_ms + milliseconds
            return end
        end = _end_of_value(frame, start)
        codec.read_typed(message, tag, start, end)
        if tag == 52 and not message.irregular:
            self._second_text, self._second_ms = frame[start:fraction], parse_timestamp(frame, start, fraction)
        return end


def _end_of_value(frame: bytes, at: i64) -> i64:
    while frame[at] != codec.SOH:
        at += 1
    return at
