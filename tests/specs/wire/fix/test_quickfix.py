"""The generated dictionaries, as real QuickFIX reads them."""

import json
import subprocess
import sys
from importlib.util import find_spec

import pytest

from specs.wire.fix import codec
from specs.wire.fix.equities import CORE_FIX, FIX
from specs.wire.fix.quickfix import dictionary_xml
from tests.support.fix import framed, load_dictionary, order
from tests.support.rig import Rig, port_table

HEADER = "34=1 49=A 56=B 52=20260615-14:00:00"
REPORT = "35=8 37=1 17=1 20=0 150=2 39=2 55=AAPL 54=1 32=1 31=1 151=0 14=1 6=1"

pytestmark = pytest.mark.parametrize("dialect", [FIX, CORE_FIX], ids=lambda dialect: dialect.name)


# In a child process, because QuickFIX's Python binding aborts when `validate` finds a fault.
VALIDATE = """
import json, resource, sys, quickfix
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
dictionary = quickfix.DataDictionary(sys.argv[1])
for frame in json.load(sys.stdin):
    print(frame, flush=True)
    dictionary.validate(quickfix.Message(frame, dictionary, True))
"""


@pytest.fixture
def complaint(dialect, tmp_path):
    """The first frame that QuickFIX refuses, and why; None if it takes them all."""
    if find_spec("quickfix") is None:
        pytest.skip("QuickFIX is not installed")
    path = tmp_path / "dictionary.xml"
    path.write_text(dictionary_xml(dialect))

    def validate(*frames):
        given = json.dumps([frame.decode() for frame in frames])
        child = subprocess.run([sys.executable, "-c", VALIDATE, path], input=given, capture_output=True, text=True)
        return f"{child.stdout.splitlines()[-1:]} {child.stderr}" if child.returncode else None

    return validate


def message(text):
    return framed(text.replace(" ", f" {HEADER} ", 1))


def test_the_xml_holds_the_dialects_own_layouts(dialect):
    loaded = load_dictionary(dictionary_xml(dialect))
    assert loaded.header.members == dialect.header.members
    assert {code: each.body.members for code, each in loaded.messages.items()} == {
        code: each.body.members for code, each in dialect.messages.items()
    }
    names = [field.name for field in loaded.fields.values()]
    assert len(set(names)) == len(names)


def test_quickfix_takes_a_full_report_and_a_stock_order(complaint):
    report = f"{REPORT} 41=A 19=1 75=20260615 58=Q 378=5 382=1 375=ARCX 9882=X 9883=S 22204=1"
    stock_order = order("A", "60=20260615-14:00:00 15=USD 100=X 167=CS 207=Q 78=1 79=A 80=100 386=1 336=X")
    assert complaint(message(report), message(stock_order), message("35=h 340=2")) is None


@pytest.mark.parametrize(("extra", "fault"), [("5000=1", "InvalidTagNumber"), ("9882=?", "IncorrectTagValue")])
def test_quickfix_still_refuses_what_the_dialect_lacks(complaint, extra, fault):
    assert fault in complaint(message(f"{REPORT} {extra}"))


def test_quickfix_takes_every_answer_of_the_port_even_to_bad_values(dialect, complaint):
    peer = Rig(port_table("alfa", dialect.name)).fix("alfa")
    bad = ["59=Z", "18=Z_z", "9140=?", "47=?", "76=NOPE", "9355=?", "20006=?", "20003=?", "388=?", "9391=?"]
    bad += [f"20107={'9' * 30}", f"110={'9' * 30}", "211=-.000001", "111=1."]
    requests = [order(name, extra) for name, extra in enumerate(bad)]
    requests += [order("S").replace("54=1", "54=?"), order("T").replace("40=2 44=10", "40=?")]
    requests += [order("L", f"1={'x' * 2000}"), order("E", "59=6 126=20260615-15:00:00.123456789")]
    requests += [order("X", "59=6 126=30"), "35=F 11=C 41=NONE 55=AAPL 54=1 38=1", "35=H 11=A", "35=*"]
    requests += ["35=PQ 11=P 1=A 109=ALFA 22202=9 54=?"]
    peer.wire.send(b"".join(peer.encode(text) for text in requests))
    answers = codec.split(peer.wire.read())
    assert (len(answers), complaint(*answers)) == (len(requests), None)
