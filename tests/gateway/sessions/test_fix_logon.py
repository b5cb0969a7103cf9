"""What a Logon chooses for its connection: the version, the exchange's CompID, and whether the numbers restart."""

import re

import pytest

from gateway.history.decoders import decode
from specs.wire.fix import codec
from tests.support.fix import Client, order
from tests.support.rig import VENUES, ControlledRig, Rig, Wire, port_table, seen

OLDER = ["FIX.4.0", "FIX.4.1"]
LOGON = "35=A 98=0 108=30"
older = pytest.mark.parametrize("version", OLDER)


class Speaker(Client):
    """Keeps to the version and the TargetCompID of its latest Logon."""

    def __init__(self, rig):
        self.rig, self.name, self.sequence = rig, "alfa", 1

    def log_on(self, version="FIX.4.2", target="NQBX", extra=""):
        self.header = f"8={version} 56={target}"
        self.connect()
        return self.ask(f"{LOGON} {extra}")

    def encode(self, text):
        kind, _, fields = text.partition(" ")
        return super().encode(f"{kind} {self.header} {fields}")


def speaker(protocol="fix", settings="", venue="BX", venues=VENUES):
    ports = port_table("alfa", protocol, settings=settings, venue=venue), port_table("beta", "fix", venue=venue)
    return Speaker(ControlledRig(*ports, venues=venues))


def fractions(messages):
    """The tags of the times that have a fraction of a second."""
    return {tag for message in messages for tag, value in message.items() if re.search(r":\d\d\.", value)}


@older
@pytest.mark.parametrize("protocol", ["fix", "core-fix", "drop"])
def test_an_older_logon_is_answered_in_its_version(protocol, version):
    assert seen(speaker(protocol).log_on(version), 8, 35, 52) == [f"8={version} 35=A 52=20260615-14:00:00"]


@older
def test_options_fix_takes_an_older_version(version):
    venues = '[[venue]]\nname = "BXO"\nrules = "bx-options"\nsymbols = ["AAPL270115C00150000"]\n'
    client = Speaker(Rig(port_table("alfa", "options-fix", venue="BXO"), venues=venues))
    client.log_on(version, "NSDQ")
    reports = client.ask(order("A", "77=O 201=1 202=150 541=20270115"))
    assert (seen(reports, 8, 150), fractions(reports)) == ([f"8={version} 150=0"], set())


@pytest.mark.parametrize(("protocol", "version"), [("flite", "FIX.4.0"), ("flite", "FIX.4.1"), ("fix", "FIX.4.4")])
def test_a_version_that_the_dialect_lacks_is_dropped_and_logged(protocol, version):
    client = speaker(protocol)
    assert (client.log_on(version), client.wire.closed) == ([], True)
    assert f"BeginString (8) is '{version}'; the port takes FIX.4." in client.logged("login_refused")[0]


@older
def test_times_are_whole_seconds_and_application_tags_are_unchanged(version):
    client = speaker()
    client.log_on(version)
    reports = client.ask(order("A", "52=20260615-14:00:00.250 59=6 126=20260615-15:00:00.500"))
    assert seen(reports, 150, 151, 44, 60, 126) == ["150=0 151=100 44=10.00 60=20260615-14:00:00 126=20260615-15:00:00"]


@older
def test_an_older_version_has_one_plain_reject(version):
    client = speaker()
    client.log_on(version)
    rejects = client.ask("35=D 11=A", "35=H 11=A")
    assert seen(rejects, 35, 45, 371, 372, 373, 380, 58) == [
        "35=3 45=2 58=Required tag missing: HandlInst (21)",
        "35=3 45=3 58=Unsupported Message Type",
    ]


@older
def test_an_older_version_asks_to_the_end_with_999999(version):
    client = speaker()
    client.log_on(version)
    assert client.answers("35=0 34=5") == ["35=2 7=2 16=999999"]


@pytest.mark.parametrize(("version", "answer"), [("FIX.4.0", "35=A 34=2"), ("FIX.4.1", "35=A 34=1 141=Y")])
def test_only_fix_4_0_lacks_the_reset_flag(version, answer):
    client = speaker()
    client.log_on(version)
    client.wire.drop()
    client.sequence = 2 if version == "FIX.4.0" else 1
    assert seen(client.log_on(version, extra="141=Y"), 35, 34, 141) == [answer]


@pytest.mark.parametrize(("other", "answers"), [("8=FIX.4.2", ["35=5"]), ("56=NQBX", ["35=3", "35=5"])])
def test_a_connection_keeps_to_its_logon_even_in_a_form_that_an_earlier_one_used(other, answers):
    client = speaker()
    first = ("FIX.4.2", "NQTX") if other.startswith("8=") else ("FIX.4.1", "NQBX")
    client.log_on(*first)
    assert seen(client.ask(order("A")), 150) == ["150=0"]
    client.wire.drop()
    client.log_on("FIX.4.1", "NQTX")
    assert seen(client.ask(order("B", other)), 35) == answers


@older
@pytest.mark.parametrize("end", [0, 999999])
def test_a_resend_is_in_the_version_and_the_comp_id_of_the_connection_that_asks(version, end):
    client = speaker()
    client.log_on()
    client.ask(order("A"), "35=H 11=A")
    client.wire.drop()
    client.rig.fix("beta").order("S", 2, 100, "10.00")
    client.rig.start()
    client.log_on(version, "NQTX")
    again = client.ask(f"35=2 7=1 16={end}")
    assert seen(again, 35, 34, 150, 380) == [
        "35=4 34=1",
        "35=8 34=2 150=0",
        "35=3 34=3",
        "35=8 34=4 150=2",
        "35=4 34=5",
    ]
    assert (set(seen(again, 8, 49, 43)), fractions(again)) == ({f"8={version} 49=NQTX 43=Y"}, set())


def test_reports_that_follow_a_reset_are_in_its_version():
    client = speaker()
    client.rig.fix("alfa").order("A", 1, 100, "10.00")
    client.rig.exchange.ports["alfa"].session.link.transport.drop()
    client.rig.fix("beta").order("S", 2, 100, "10.00")
    answers = client.log_on("FIX.4.1", extra="141=Y")
    assert (seen(answers, 8, 35, 97), fractions(answers)) == (["8=FIX.4.1 35=A", "8=FIX.4.1 35=8 97=Y"], set())


@pytest.mark.parametrize("restarts", [False, True])
def test_a_report_that_waits_is_recorded_alike_whoever_was_there_last(restarts):
    client = speaker()
    client.log_on("FIX.4.0", "NQTX")
    client.ask(order("A"))
    client.wire.drop()
    if restarts:
        client.rig.start()
    client.rig.fix("beta").order("S", 2, 100, "10.00")
    _, (waiting,) = client.session.stream.read(3, codec.split)
    assert seen([codec.fields_of(waiting)], 8, 49) == ["8=b'FIX.4.2' 49=b'NQBX'"]


def test_the_log_decodes_an_older_version():
    client = speaker()
    client.log_on("FIX.4.0")
    client.wire.send(client.encode(order("A")))
    assert [message.name for message in decode("fix", client.wire.read(), False)] == ["ExecutionReport"]


def test_the_journal_keeps_the_version_of_a_logon_whose_password_it_masks():
    client = speaker()
    client.log_on("FIX.4.0", extra="554=secret")
    journal = bytes(client.rig.storage.latest())
    assert (journal.count(b"8=FIX.4.0\x01"), b"FIX.4.2" in journal, b"554=******" in journal) == (2, False, True)


@pytest.mark.parametrize("protocol", ["fix", "core-fix", "flite", "drop"])
@pytest.mark.parametrize("setting", ["", 'comp_id = "NQBX"'])
@pytest.mark.parametrize("target", ["NQBX", "NQTX"])
def test_bx_answers_with_the_comp_id_that_was_used(protocol, setting, target):
    client = speaker(protocol, venues=VENUES.replace('name = "BX"', f'name = "BX"\n{setting}'))
    assert seen(client.log_on(target=target) + client.ask("35=1 112=X"), 35, 49) == [
        f"35=A 49={target}",
        f"35=0 49={target}",
    ]


@pytest.mark.parametrize(
    ("venue", "setting", "target"),
    [("PSX", "", "NQTX"), ("PSX", 'comp_id = "NQBX"', "NQTX"), ("BX", 'comp_id = "MINE"', "NQTX")],
)
def test_no_other_venue_answers_to_nqtx(venue, setting, target):
    client = speaker(venue=venue, venues=VENUES.replace(f'name = "{venue}"', f'name = "{venue}"\n{setting}'))
    assert (client.log_on(target=target), client.wire.closed) == ([], True)


def test_a_second_connection_under_the_other_comp_id_leaves_the_first_as_it_is():
    client = speaker()
    client.log_on()
    second = Wire(client.rig, "alfa")
    second.send(client.encode(f"{LOGON} 8=FIX.4.0 56=NQTX 34=2"))
    assert (second.read(), second.closed) == (b"", True)
    assert seen(client.ask("35=1 112=X"), 8, 49) == ["8=FIX.4.2 49=NQBX"]


@pytest.mark.parametrize("protocol", ["fix", "core-fix", "flite", "drop"])
@pytest.mark.parametrize("number", [2, 3, 5])
@pytest.mark.parametrize("reconnects", [True, False])
def test_a_reset_that_is_not_message_1_gets_a_logout_and_resets_nothing(protocol, number, reconnects):
    client = speaker(protocol)
    client.log_on()
    (heartbeat,) = client.ask("35=1 112=X")
    if reconnects:
        client.wire.drop()
        client.connect()
    assert seen(client.ask(f"{LOGON} 141=Y 34={number}"), 35, 34) == [f"35=5 34={int(heartbeat[34]) + 1}"]
    assert (client.wire.closed, client.session.next_inbound) == (True, 3)


@pytest.mark.parametrize("flag", ["Y", "maybe"])
def test_a_port_that_ignores_the_reset_sees_only_a_gap(flag):
    answers = speaker(settings="ignore_reset = true").log_on(extra=f"141={flag} 34=5")
    assert seen(answers, 35, 7, 141) == ["35=A", "35=2 7=1"]
