"""What the dictionaries allow. The session's tests show how each kind of fault is answered."""

import pytest

from specs.wire.fix.dictionary import Violation
from specs.wire.fix.equities import CORE_FIX, FIX
from specs.wire.fix.fields import STANDARD_FIELDS, is_standard_tag
from specs.wire.fix.reader import Reader
from tests.support.fix import ACCEPTANCE, framed, load_dictionary, needs_acceptance, order


def read(text, strict=False, dictionary=FIX):
    kind, _, body = text.partition(" ")
    return Reader(dictionary, strict).read(framed(f"{kind} 34=1 49=A 56=B 52=20260615-14:00:00 {body}"))


def fault(text, strict, dictionary=FIX):
    violation = read(text, strict, dictionary).violation
    return violation and (violation.reason, violation.tag)


def test_names_fall_back_to_what_was_sent():
    assert [FIX.name, CORE_FIX.name] == ["fix", "core-fix"]
    assert [FIX.field_name(9140), FIX.field_name(5000)] == ["DisplayInst", "5000"]
    assert [FIX.message_name(b"D"), FIX.message_name(b"ZZ")] == ["NewOrderSingle", "ZZ"]


@pytest.mark.parametrize("dictionary", [FIX, CORE_FIX])
def test_a_client_may_send_session_messages_and_requests_only(dictionary):
    assert {code for code in dictionary.messages if not dictionary.accepts(code)} == {b"8", b"9", b"PR", b"h"}
    assert {code for code in dictionary.messages if dictionary.accepts(code)} == set(
        b"0 1 2 3 4 5 A j D F G PQ".split()
    )
    assert not dictionary.accepts(b"H")


def test_a_violation_names_its_field():
    assert read("35=1").violation == Violation(1, 112, "Required tag missing: TestReqID (112)")


@pytest.mark.parametrize(
    ("extra", "strays", "strict_fault"),
    [
        ("5000=a 5000=b", [5000], (0, 5000)),
        ("0=a -1=b", [0, -1], (0, 0)),
        ("268=1", [268], (2, 268)),
        ("20009=10", [20009], (0, 20009)),
        ("15=USD 15=EUR", [15], (None, 15)),
        ("64=soon", [64], (6, 64)),
        ("57=LATE", [57], (None, 57)),
        ("79=A", [79], (None, 79)),
        ("78=1 79=A 79=B", [78, 79], (None, 78)),
        ("78=1 79=A 80=1 80=2", [78, 79, 80], (None, 80)),
        ("93=1 89=x 58=late", [93, 89], (None, 58)),
        ("78=02 79=A 80=1 79=B 386=0 100=X", [78, 79, 80, 386, 100], None),
    ],
)
def test_stray_tags_count_only_when_strict(extra, strays, strict_fault):
    assert list(dict.fromkeys(read(order("A", extra)).new_strays)) == strays
    assert (fault(order("A", extra), False), fault(order("A", extra), True)) == (None, strict_fault)


@pytest.mark.parametrize(("extra", "tag"), [("18=f_Z", 18), ("9140=Z", 9140), ("76=NOPE", 76), ("47=Q", 47)])
def test_values_are_checked_only_when_strict(extra, tag):
    assert (fault(order("A", extra), False), fault(order("A", extra), True)) == (None, (5, tag))


@pytest.mark.parametrize(
    "extra",
    ["110=0100.", "211=-.01", "211=0.0000001", "20107=007", "18=f_B", "60=20261231-23:59:60"]
    + [f"60=20260615-14:00:00.{'1' * places}" for places in range(1, 10)],
)
def test_every_legal_spelling_passes(extra):
    assert fault(order("A", extra), True) is None


@pytest.mark.parametrize("field", ["110=1e2", "20107=1.0", "59=10", "114=n", "126=20260230-14:00:00"])
def test_a_bad_format_never_passes(field):
    assert fault(order("A", field), False) == (6, int(field.partition("=")[0]))


def test_only_core_fix_takes_seconds_to_live():
    expiries = [order("A", f"126={value}") for value in ("30", "20260615-15:00:00", "soon")]
    assert [fault(text, True, CORE_FIX) for text in expiries] == [None, None, (6, 126)]
    assert [fault(text, True, FIX) for text in expiries] == [(6, 126), None, (6, 126)]


@pytest.mark.parametrize(("kind", "expected"), [("H", None), ("U7", None), ("I", (11, None)), ("", (11, None))])
def test_a_type_that_the_dialect_lacks_is_a_fault_only_if_fix_lacks_it_too(kind, expected):
    assert fault(f"35={kind} 11=A", True) == expected


@needs_acceptance
def test_the_standard_part_agrees_with_quickfixs_own_dictionary():
    theirs = load_dictionary((ACCEPTANCE / "FIX42.xml").read_text())
    assert {tag for tag in range(-1, 1000) if is_standard_tag(tag)} == set(theirs.fields)
    assert {tag: (field.name, field.type) for tag, field in STANDARD_FIELDS.items()} == {
        tag: (theirs.fields[tag].name, theirs.fields[tag].type) for tag in STANDARD_FIELDS
    }
    assert (FIX.header.tags, FIX.trailer.tags) == (theirs.header.tags, theirs.trailer.tags)
    for code, message in theirs.messages.items():
        if FIX.accepts(code):
            assert message.body.tags <= FIX.messages[code].body.tags, code
        else:
            assert fault(f"35={code.decode()}", True) is None
