"""Judges the fields that the reader's quick tests do not pass, and keeps the fault that a message is rejected for."""

from typing import Final

from specs.wire.fix import dictionary as faults
from specs.wire.fix.dictionary import Dictionary, Fault, Violation
from specs.wire.fix.groups import Group
from specs.wire.fix.tables import IN_GROUP, SECTIONS, Table, TagRule

# A fault of a lower rank wins, and among equals the first. Each section has the last three ranks to itself.
_TYPE: Final = 0
_PLACE: Final = 1
_VALUE: Final = 2
_REPEAT: Final = 3
_ABSENCE: Final = 4


class FaultFinder:
    def __init__(self, dictionary: Dictionary) -> None:
        self.violation: Violation | None = None
        self._dictionary = dictionary
        self._rank: tuple[int, int] = (SECTIONS, _ABSENCE)
        self._group: Group | None = None
        self._without_bits: set[int] = set()  # the tags seen that have no bit

    def _blame(self, section: int, rank: int, fault: Fault, tag: int) -> None:
        if (section, rank) < self._rank:
            self.violation, self._rank = self._dictionary.violation(fault, tag), (section, rank)

    def judge_type(self, code: bytes) -> None:
        if not self._dictionary.is_valid_type(code):
            self.violation, self._rank = faults.INVALID_TYPE, (0, _TYPE)

    def refuse_stray(self, tag: int) -> None:
        fault = faults.NOT_FOR_THIS_TYPE if self._dictionary.is_defined(tag) else faults.INVALID_TAG
        self._blame(0, _PLACE, fault, tag)

    def refuse_format(self, rule: TagRule, value: bytes) -> None:
        self._blame(rule.section, _VALUE, faults.BAD_FORMAT if value else faults.NO_VALUE, rule.tag)

    def refuse_value(self, rule: TagRule) -> None:
        self._blame(rule.section, _VALUE, faults.OUT_OF_RANGE, rule.tag)

    def judge_place(self, rule: TagRule, value: bytes, seen: int) -> int:
        """Returns the bits of what has now been seen."""
        if self._group is not None:
            if rule.tag in self._group.tags:
                self._group.fields.append((rule.tag, value))
                return seen
            seen = self._end_group(self._group, seen)
        if seen & SECTIONS >= 2 * rule.section:
            self._blame(0, _PLACE, faults.OUT_OF_ORDER, rule.tag)
        elif not rule.is_member:
            self._blame(rule.section, _REPEAT, faults.OUTSIDE_GROUP, rule.tag)
        elif seen & rule.bit or rule.tag in self._without_bits:
            self._blame(rule.section, _REPEAT, faults.REPEATED, rule.tag)
        elif rule.counts is not None:
            self._group, seen = Group(rule.counts, value), seen | IN_GROUP
        if not rule.bit:
            self._without_bits.add(rule.tag)
        return seen | rule.section | rule.bit

    def _end_group(self, group: Group, seen: int) -> int:
        self._group = None
        if found := group.first_fault():
            section = 1 << (seen & SECTIONS).bit_length() - 1
            self._blame(section, _REPEAT, found[0], found[1])
        return seen & ~IN_GROUP

    def refuse_absences(self, table: Table, seen: int) -> None:
        for rule in table.required:
            if not seen & rule.bit:
                self._blame(rule.section, _ABSENCE, faults.MISSING, rule.tag)
