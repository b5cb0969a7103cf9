"""A dictionary laid out for the reader: for each type of message, what to do with each tag.

The reader keeps a word of bits for what it has seen: the sections, and the tags. One test of that word against a rule's
`barred_by` then finds a tag that is repeated or out of order.
"""

from functools import lru_cache
from typing import Final

from mypy_extensions import i64

from specs.wire.fix import codec
from specs.wire.fix.datatypes import CHARACTER, TEXT
from specs.wire.fix.dictionary import SESSION_TYPES, Dictionary, Member, Section
from specs.wire.fix.fields import FixField

# The sections, each of which is a bit too.
UNCHECKED: Final = 0
HEADER: Final = 1
BODY: Final = 2
TRAILER: Final = 4
SECTIONS: Final = HEADER | BODY | TRAILER
IN_GROUP: Final = 8
ALWAYS: Final = 16  # bars a tag whose place takes more than a bit to judge
_FIRST_TAG_BIT: Final = 32
_LAST_TAG_BIT: Final = 1 << 61

# Which of a message's runs of fields a field joins.
NOWHERE: Final = 0
INSTRUCTIONS: Final = 1
OWN_FIELDS: Final = 2
OWN_FIELDS_AND_FLAG: Final = 3  # and its tag alone to the instructions
INSTRUMENT: Final = 4

# Each of these has an attribute of its own in a message.
TYPED_TAGS: Final = frozenset({34, 49, 56, 52, 43, 122, 11, 41, 55, 54, 38, 44, 58})
SECRET_TAGS: Final = frozenset({91, 96, 554, 925})

_LISTED_TAGS: Final = 256  # the rules of the commonest tags are in a list


class TagRule:
    """As it starts out, it is the rule for a tag that the dictionary does not have here."""

    def __init__(self, tag: i64) -> None:
        self.tag: Final = tag
        self.start: Final = b"%d=" % int(tag)
        self.section: i64 = UNCHECKED
        self.bit: i64 = 0  # a message may have more legal tags than there are bits
        self.barred_by: i64 = 0
        self.is_member = False  # it may stand outside a group
        self.counts: Member | None = None  # the group that it starts
        self.format: i64 = TEXT
        self.longest: i64 = codec.MAX_BODY_BYTES
        self.choices: FixField | None = None  # if its value must be one that the field lists
        self.is_stray = True
        self.is_typed: Final = tag in TYPED_TAGS or tag in SECRET_TAGS
        self.data_tag: Final[i64] = codec.DATA_TAGS.get(tag, 0)  # of the field whose length it gives
        self.destination: i64 = NOWHERE


class Table:
    def __init__(self, dictionary: Dictionary, body: Section | None, strict: bool, is_request: bool) -> None:
        """A message with no `body` will get a business reject, and needs only a sound header."""
        self.is_request: Final = is_request
        self.refuses_strays: Final = strict and body is not None
        self.required: Final[list[TagRule]] = []
        self._by_tag: Final[dict[int, TagRule]] = {}
        for section, layout in ((HEADER, dictionary.header), (BODY, body), (TRAILER, dictionary.trailer)):
            if layout is not None:
                self._add(dictionary, layout, section, strict)
        self._deal_bits()
        for tag in [*TYPED_TAGS, *SECRET_TAGS, *codec.DATA_TAGS]:
            self._by_tag.setdefault(tag, TagRule(tag))
        self._unknown: Final = TagRule(0)
        self._listed: Final = [self._by_tag.get(tag, self._unknown) for tag in range(_LISTED_TAGS)]
        self.required_bits: Final[i64] = sum([int(rule.bit) for rule in self.required])
        # What has been seen once BeginString (8), BodyLength (9) and MsgType (35) are read.
        self.opening_bits: Final[i64] = ALWAYS | HEADER | sum([int(self._by_tag[tag].bit) for tag in (8, 9, 35)])

    def rule_of(self, tag: i64) -> TagRule:
        if tag >= 0 and tag < _LISTED_TAGS:
            return self._listed[tag]
        return self._by_tag.get(tag, self._unknown)

    def _add(self, dictionary: Dictionary, layout: Section, section: int, strict: bool) -> None:
        """Unless `strict`, the tags that the exchange does not read pass unchecked, and so do unlisted values."""
        members = {member.tag: member for member in layout.members}
        checked = layout.tags if strict else layout.used_tags
        for tag in [*members, *sorted(layout.tags)]:
            if tag not in checked or tag in self._by_tag:
                continue
            rule, field, member = self._by_tag.setdefault(tag, TagRule(tag)), dictionary.fields[tag], members.get(tag)
            rule.section, rule.is_stray = section, tag not in layout.used_tags
            rule.format, rule.choices = field.format, field if strict and field.values else None
            if rule.format == CHARACTER:
                rule.format, rule.longest = TEXT, 1
            if member is not None:
                rule.is_member, rule.counts = True, member if member.group else None
                self.required.extend([rule] if member.required else [])
            if section == BODY and not rule.is_stray:
                rule.destination = _destination(dictionary, tag)

    def _deal_bits(self) -> None:
        """To the required tags first, then to the others that are read, and then to the rest of the body."""
        members = [rule for rule in self._by_tag.values() if rule.is_member]
        bit = _FIRST_TAG_BIT
        read = [rule for rule in members if not rule.is_stray]
        for rule in self.required + read + [rule for rule in members if rule.section == BODY] + members:
            if not rule.bit and bit <= _LAST_TAG_BIT:
                rule.bit, bit = bit, 2 * bit
        for rule in self._by_tag.values():
            later_sections = SECTIONS & -(2 * rule.section)
            rule.barred_by = (rule.bit if rule.bit and rule.counts is None else ALWAYS) | later_sections | IN_GROUP


def _destination(dictionary: Dictionary, tag: int) -> int:
    roles = dictionary.roles
    if tag in roles.own:
        return OWN_FIELDS_AND_FLAG if tag in roles.flags else OWN_FIELDS
    if tag in roles.instrument:
        return INSTRUMENT
    return NOWHERE if tag in TYPED_TAGS or tag == 37 else INSTRUCTIONS  # an order is never found by its OrderID (37)


class Tables:
    """Each is made when its type of message first comes."""

    def __init__(self, dictionary: Dictionary, strict: bool) -> None:
        self.dictionary: Final = dictionary
        self.header_only: Final = Table(dictionary, None, strict, False)
        self._strict: Final = strict
        self._by_type: Final[dict[bytes, Table]] = {}

    def of(self, code: bytes) -> Table:
        table = self._by_type.get(code)
        if table is not None:
            return table
        if not self.dictionary.accepts(code):
            return self.header_only
        body, is_request = self.dictionary.messages[code].body, code not in SESSION_TYPES and code != b"j"
        return self._by_type.setdefault(code, Table(self.dictionary, body, self._strict, is_request))


@lru_cache(maxsize=64)
def tables_of(dictionary: Dictionary, strict: bool) -> Tables:
    return Tables(dictionary, strict)
