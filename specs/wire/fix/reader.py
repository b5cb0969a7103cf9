"""Reads a FIX message and checks it against the dictionary, in one pass."""

import re
from typing import Final

from mypy_extensions import i64

from specs.wire.fix import tables
from specs.wire.fix.codec import EQUALS, SOH, TRAILER_BYTES
from specs.wire.fix.datatypes import ABSENT, MALFORMED, TEXT, ZERO, parse_integer, parse_value
from specs.wire.fix.dictionary import Dictionary
from specs.wire.fix.fault_finder import FaultFinder
from specs.wire.fix.message import FixMessage
from specs.wire.fix.tables import Table, Tables, TagRule, tables_of
from specs.wire.speed.gatherer import Gatherer
from specs.wire.speed.in_place import is_at

_MAX_TAG_DIGITS: Final = 9
_NEGATIVE_TAG: Final = re.compile(rb"-\d{1,%d}(?==)" % _MAX_TAG_DIGITS)
_TYPE_START: Final = b"35="


class Reader:
    def __init__(self, dictionary: Dictionary, strict: bool) -> None:
        self.known_strays: Final[set[int]] = set()
        self._tables: Final[Tables] = tables_of(dictionary, strict)
        self._finder: FaultFinder | None = None  # made only for a message that needs one
        self._instructions: Final = Gatherer()
        self._sender: Final = Gatherer()
        self._target: Final = Gatherer()

    def read(self, data: bytes) -> FixMessage | None:
        """Of one whole frame, whose length and checksum are right. None if its fields are garbled."""
        type_at = _end_of_value(data, _end_of_value(data, 0) + 1) + 1
        if not is_at(data, type_at, _TYPE_START):
            return None
        message, type_end = FixMessage(data), _end_of_value(data, type_at)
        message.type = data[type_at + len(_TYPE_START) : type_end]
        table = self._tables.of(message.type)
        message.is_request = table.is_request
        if table is self._tables.header_only:
            self._judge().judge_type(message.type)
        is_whole = self._read_fields(message, table, type_end + 1)
        message.instructions, message.sender, message.target = (
            self._instructions.take(),
            self._sender.take(),
            self._target.take(),
        )
        if self._finder is not None:
            message.violation, self._finder = self._finder.violation, None
        return message if is_whole else None

    def _judge(self) -> FaultFinder:
        if self._finder is None:
            self._finder = FaultFinder(self._tables.dictionary)
        return self._finder

    def _read_fields(self, message: FixMessage, table: Table, at: i64) -> bool:
        data, seen = message.frame, table.opening_bits
        size: i64 = len(data)
        data_tag: i64 = 0
        data_length: i64 = 0
        while at < size:
            field = at
            tag: i64 = 0
            while at >= 0 and at < size:
                digit = i64(data[at]) - ZERO
                if digit < 0 or digit > 9:
                    break
                tag, at = tag * 10 + digit, at + 1
            if at == field or at - field > _MAX_TAG_DIGITS or data[at] != EQUALS:
                negative = _NEGATIVE_TAG.match(data, field)  # which is invalid, not garbled
                if negative is None:
                    return False
                tag, at = int(negative[0]), negative.end()
            value = at = at + 1
            if tag == data_tag and data_tag:
                at += data_length
                if at >= size - TRAILER_BYTES or data[at] != SOH:
                    return False
            at = _end_of_value(data, at)
            rule = table.rule_of(tag)
            data_tag = rule.data_tag
            if data_tag:
                data_length = parse_integer(data, value, at)
                data_tag = data_tag if data_length >= 0 else i64(0)
            if seen & rule.barred_by:
                seen = self._judge().judge_place(rule, data[value:at], seen)
            else:
                seen |= rule.section | rule.bit
            self._take(message, table, rule, tag, field, value, at)
            at += 1
        if seen & table.required_bits != table.required_bits:
            self._judge().refuse_absences(table, seen)
        return True

    def _take(
        self, message: FixMessage, table: Table, rule: TagRule, tag: i64, field: i64, value: i64, end: i64
    ) -> None:
        """The field starts at `field`, its value at `value`, and its SOH is at `end`."""
        number: i64 = ABSENT
        if rule.section != tables.UNCHECKED:
            if value == end or end - value > rule.longest:
                number = MALFORMED
            elif rule.format != TEXT:
                number = parse_value(rule.format, message.frame, value, end)
            if number == MALFORMED or rule.choices is not None:
                self._check_value(rule, message.frame[value:end], number)
        if rule.is_stray:
            self._note_stray(message, table, rule, tag)
        if tag == 49 or tag == 56:
            (self._sender if tag == 49 else self._target).replace(message.frame, value, end)
        elif rule.is_typed:
            _store(message, tag, value, end, number)
        if rule.destination == tables.INSTRUCTIONS:
            self._instructions.add(message.frame, field, end + 1)
        elif rule.destination != tables.NOWHERE:
            _keep(message, rule, message.frame[value : end + 1])
            if rule.destination == tables.OWN_FIELDS_AND_FLAG:
                self._instructions.add(rule.start + b"\x01", 0, len(rule.start) + 1)

    def _check_value(self, rule: TagRule, value: bytes, number: i64) -> None:
        if number == MALFORMED:
            self._judge().refuse_format(rule, value)
        elif rule.choices is not None and value not in rule.choices.values and not rule.choices.allows(value):
            self._judge().refuse_value(rule)

    def _note_stray(self, message: FixMessage, table: Table, rule: TagRule, tag: i64) -> None:
        if tag not in self.known_strays:
            message.new_strays = message.new_strays or []
            message.new_strays.append(tag)
        if table.refuses_strays and rule.section == tables.UNCHECKED:
            self._judge().refuse_stray(tag)


def _end_of_value(data: bytes, at: i64) -> i64:
    size: i64 = len(data)
    while at >= 0 and at < size and data[at] != SOH:  # these tests spare the C compiler its own
        at += 1
    return at


def _keep(message: FixMessage, rule: TagRule, value_and_soh: bytes) -> None:
    if rule.destination == tables.INSTRUMENT:
        message.instrument = b"%b%b%b" % (message.instrument, rule.start, value_and_soh)
    else:
        message.own_fields = b"%b%b%b" % (message.own_fields, rule.start, value_and_soh)


def _store(message: FixMessage, tag: i64, start: i64, end: i64, number: i64) -> None:
    if tag == 34:
        message.sequence = number
    elif tag == 52:
        message.sending_time_ms = number
    elif tag == 38:
        message.quantity = number
    elif tag == 44:
        message.price = number
    elif tag == 122:
        message.original_time_ms = number
    elif tag == 58:
        message.text_bytes = end - start
    else:
        _store_text(message, tag, message.frame[start:end])


def _store_text(message: FixMessage, tag: i64, value: bytes) -> None:
    if tag == 11:
        message.client_id = value
    elif tag == 41:
        message.original_id = value
    elif tag == 55:
        message.symbol = value
    elif tag == 54:
        message.side = value
    elif tag == 43:
        message.may_be_duplicate = value == b"Y"
    else:
        message.has_secret = True
