"""Checking a repeating group. 14i and so on name session test cases."""

from specs.wire.fix.dictionary import MISSING, OUTSIDE_GROUP, REPEATED, Fault, Member, tags_of

MISCOUNTED = Fault(None, "Incorrect NumInGroup count for repeating group")  # 14i
DISORDERED = Fault(None, "Repeating group fields out of order")  # 14j

FieldList = list[tuple[int, bytes]]


class _Broken(Exception):
    def __init__(self, fault: Fault, tag: int) -> None:
        self.fault, self.tag = fault, tag


class Group:
    """Gathers its fields, from its count on, until one comes that is not among its `tags`."""

    def __init__(self, counter: Member, count: bytes) -> None:
        self.tags = frozenset(tags_of(counter.group))
        self.fields: FieldList = [(counter.tag, count)]
        self._counter = counter

    def first_fault(self) -> tuple[Fault, int] | None:
        """With its tag."""
        try:
            _check_group(self.fields, 0, self._counter)
        except _Broken as broken:
            return broken.fault, broken.tag
        return None


def _check_group(fields: FieldList, at: int, counter: Member) -> int:
    """Checks the group whose count is at `at`, and returns where it ends."""
    count_tag, count = fields[at]
    group = counter.group
    inside, order = set(tags_of(group)), [member.tag for member in group]
    entries: list[FieldList] = []
    reached = 0
    at += 1
    while at < len(fields) and (tag := fields[at][0]) in inside:
        place = order.index(tag) if tag in order else reached  # a nested group keeps its own order
        if tag == order[0]:
            entries.append([])
        elif not entries or (place < reached and not counter.any_order):
            raise _Broken(DISORDERED, tag)
        reached = place
        entries[-1].append(fields[at])
        at += 1
    if count.lstrip(b"0") != (b"%d" % len(entries)).lstrip(b"0"):
        raise _Broken(MISCOUNTED, count_tag)
    for entry in entries:
        _check_entry(entry, group)
    return at


def _check_entry(fields: FieldList, members: tuple[Member, ...]) -> None:
    by_tag = {member.tag: member for member in members}
    seen: set[int] = set()
    at = 0
    while at < len(fields):
        tag = fields[at][0]
        if tag not in by_tag or tag in seen:
            raise _Broken(REPEATED if tag in seen else OUTSIDE_GROUP, tag)
        seen.add(tag)
        at = _check_group(fields, at, by_tag[tag]) if by_tag[tag].group else at + 1
    for member in members:
        if member.required and member.tag not in seen:
            raise _Broken(MISSING, member.tag)
