import importlib.util
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gateway.protocols import registry
from specs.wire.fix.quickfix import dictionary_xml
from testfloor.answers import host_and_port
from testfloor.certification import reports
from testfloor.certification.suite import load_suite
from testfloor.cli import main
from testfloor.client import OPTIONS_PROTOCOLS, PROTOCOLS, FixSession, Kind
from testfloor.client.protocols import FIX_PROTOCOLS
from tests.support.candidates import Bundled, QuickFix, examine, take_suite
from tests.support.quickfix_initiator import QuickFixInitiator

ROOT = Path(__file__).parents[3]
DIALECTS = {name: registry.PROTOCOLS[name].wire.dictionary for name in FIX_PROTOCOLS}
MARKUP = "<script>&\x02"

pytestmark = pytest.mark.once


def with_session(**methods):
    return type("Faulty", (Bundled,), {"fix_session": type("FaultySession", (FixSession,), methods)})


def deaf_to(kind):
    return with_session(_answer=lambda self, message: message[35] == kind or FixSession._answer(self, message))


def skips_gaps(self, message):
    self.next_inbound = int(message[34])
    FixSession._put_in_order(self, message)


def fills_the_wrong_gap(self, first, last):
    self._write_again(first + 1, "4", [(123, "Y"), (36, self.next_outbound)])


class NeverBeats(Bundled):
    def logon(self):
        super().logon()
        self.session._link.write = lambda data, write=self.session._link.write: len(data) > 3 and write(data)


class WrongSymbol(Bundled):
    def step_order(self):
        self.session.send("D", [(11, MARKUP), (21, 1), (55, "MSFT"), (54, 1), (38, 100), (40, 2), (44, "10.00")])
        self.fills(1)


class CancelsTheOldId(Bundled):
    def step_replace(self):
        order = self.replace(self.buy(200), 300, "9.95")
        self.wait(Kind.REPLACED)
        self.client.translator.cancel("X1", self.client.wire_id(order), None, 0)
        self.fills(1)


class KeepsTheLastFill(Bundled):
    def step_partial_fills(self):
        self.settle(self.buy(900), [self.fills(1), self.fills(1)][-1])


class ReusesARejectedId(Bundled):
    def step_reject(self):
        self.buy(100)
        self.fills(1)
        self.enter("buy", 200, "10.00", id=self.buy(200, answer=Kind.REJECTED))
        self.fills(1)


class MissesTheCancel(Bundled):
    def step_unsolicited_cancel(self):
        order = self.buy(900)
        self.settle(order, 900 - self.fills(1))


class MissesTheRestatement(Bundled):
    def step_restatement(self):
        order = self.buy(900)
        self.wait(Kind.CANCELED)
        self.settle(order, 900)


class CountsTheHaltedOrder(Bundled):
    def step_halt(self):
        order, filled = self.buy(900), self.fills(1)
        self.buy(100, answer=Kind.REJECTED)
        self.settle(order, filled + 100 + self.fills(1))


class ResetsOnReconnect(Bundled):
    def reconnect(self):
        self.session.connect(reset=True)


class AsksForNewMessagesOnly(Bundled):
    def reconnect(self):
        self.session.next_inbound = 0
        self.session.connect()


class CountsAReplayedFill(Bundled):
    def reconnect(self):
        self.session.next_inbound -= 1
        self.session.connect()

    def step_recovery(self):
        order, filled = self.buy(900), self.fills(1)
        self.reconnect()
        self.settle(order, filled + self.fills(3))


class HangsUp(Bundled):
    logout = Bundled.close


class WrongPassword(Bundled):
    def logon(self):
        self.session.password = "wrong"
        super().logon()


# The client, its protocol, the step that must fail, and words of the failure.
FAULTY = {
    "has the wrong password": (WrongPassword, "ouch5", "logon", "waited 3 s for a logon"),
    "orders the wrong symbol": (WrongSymbol, "fix", "order", "100 MSFT"),
    "sends no heartbeats": (NeverBeats, "ouch42", "heartbeats", "a heartbeat"),
    "ignores a TestRequest": (deaf_to("1"), "fix", "heartbeats", "the TestRequest's answer"),
    "cancels by a replaced id": (CancelsTheOldId, "ouch5", "replace", "no live order"),
    "keeps only the last fill": (KeepsTheLastFill, "options-fix", "partial-fills", "the fills were"),
    "re-uses a rejected id": (ReusesARejectedId, "core-fix", "reject", "ignored"),
    "misses an unsolicited cancel": (MissesTheCancel, "rash", "unsolicited-cancel", "no live order"),
    "misses a restatement": (MissesTheRestatement, "flite", "restatement", "a sell of 900"),
    "counts an order rejected in a halt": (CountsTheHaltedOrder, "ouch42", "halt", "the fills were"),
    "skips a gap": (with_session(_put_in_order=skips_gaps), "fix", "sequence-gap", "expected a ResendRequest"),
    "ignores a ResendRequest": (deaf_to("2"), "fix", "resend", "has not come"),
    "misnumbers a gap fill": (with_session(_resend=fills_the_wrong_gap), "flite", "resend", "has not come"),
    "resets on reconnecting": (ResetsOnReconnect, "fix", "recovery", "141=Y"),
    "asks for new messages only": (AsksForNewMessagesOnly, "rash", "recovery", "asked for message 0"),
    "counts a replayed fill twice": (CountsAReplayedFill, "ouch5", "recovery", "the fills were"),
    "hangs up with no logout": (HangsUp, "fix", "logout", "the connection closed"),
}


def quickfix_in(directory):
    def candidate(protocol, address, symbol):
        target = "NSDQ" if protocol in OPTIONS_PROTOCOLS else "NQBX"
        dictionary = dictionary_xml(DIALECTS[protocol])
        initiator = QuickFixInitiator(directory, host_and_port(address), "ALFA1", target, dictionary, heartbeat_s=2)
        return QuickFix(initiator, protocol, address, symbol)

    return candidate


def by_the_command(directory):
    command = [sys.executable, "-m", "testfloor", "certify", "--protocol", "OUCH5", "--listen", "0", "--timeout", "20"]
    command += ["--junit", directory / "new" / "report.xml", "--html", directory / "report.html"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        take_suite(Bundled, "ouch5", process.stdout)
        return process.stdout.read(), process.wait(), directory


@pytest.fixture(scope="module")
def exams(tmp_path_factory):
    """All side by side, since each spends its time waiting for a heartbeat."""
    with ThreadPoolExecutor(32) as pool:
        started = {"command": pool.submit(by_the_command, tmp_path_factory.mktemp("reports"))}
        for protocol in DIALECTS if importlib.util.find_spec("quickfix") else ():
            candidate = quickfix_in(tmp_path_factory.mktemp(protocol))
            started[f"quickfix {protocol}"] = pool.submit(examine, candidate, protocol)
        started |= {protocol: pool.submit(examine, Bundled, protocol) for protocol in PROTOCOLS}
        for fault, (client, protocol, step, _) in FAULTY.items():
            started[fault] = pool.submit(examine, client, protocol, 3 if step in ("logon", "heartbeats") else 20)
        yield started


def failures(certificate):
    return [(verdict.step.name, verdict.failure) for verdict in certificate.verdicts if not verdict.passed]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_bundled_client_passes_with_proof_of_every_step(exams, protocol):
    certificate = exams[protocol].result()
    assert failures(certificate) == []
    assert [verdict.step for verdict in certificate.verdicts] == load_suite(protocol)[1]
    for verdict in certificate.verdicts:
        assert "in" in {message["direction"] for message in verdict.messages}, verdict.step.name


@pytest.mark.parametrize("protocol", DIALECTS)
def test_quickfix_passes(exams, protocol):
    pytest.importorskip("quickfix")
    assert failures(exams[f"quickfix {protocol}"].result()) == []


@pytest.mark.parametrize("fault", FAULTY)
def test_a_faulty_client_fails_on_the_right_step_and_on_all_that_it_did_not_reach(exams, fault):
    _, protocol, step, words = FAULTY[fault]
    certificate, names = exams[fault].result(), [step.name for step in load_suite(protocol)[1]]
    (failed, why), *later = failures(certificate)
    assert failed == step
    assert words in why
    assert later == [(name, "not reached") for name in names[names.index(step) + 1 :]]
    verdict = certificate.verdicts[names.index(step)]
    assert verdict.mend
    assert verdict.messages or fault == "sends no heartbeats"
    assert not certificate.passed


def test_a_client_s_text_is_only_text_in_the_reports(exams):
    certificate = exams["orders the wrong symbol"].result()
    page = reports.html(certificate).decode()
    assert "&lt;script&gt;&amp;" in page
    assert not re.search(r"<script|\b(src|href)=|url\(", page)
    case = ElementTree.fromstring(reports.junit(certificate)).find(".//testcase[@name='order']")
    assert "<script>&" in case.find("failure").get("message")
    assert "NewOrderSingle" in case.findtext("system-out")


def test_the_command_shows_progress_writes_both_reports_and_exits_0(exams):
    output, status, directory = exams["command"].result()
    names = [step.name for step in load_suite("ouch5")[1]]
    assert (status, re.findall(r"^PASS (\S+)", output, re.MULTILINE)) == (0, names)
    assert "  > Replace it with 300 at 9.95." in output
    root = ElementTree.parse(directory / "new" / "report.xml").getroot()
    assert (root.get("failures"), [case.get("name") for case in root.iter("testcase")]) == ("0", names)
    assert "PASSED: 13 of 13 steps passed on ouch5" in (directory / "report.html").read_text()


def test_with_no_client_every_step_fails_and_the_command_exits_1(tmp_path, capsys):
    report = tmp_path / "report.xml"
    assert main(["certify", "--protocol", "fix", "--listen", "0", "--timeout", "0.05", "--junit", str(report)]) == 1
    assert capsys.readouterr().out.endswith("FAILED: 0 of 14 steps passed on fix\n")
    assert len(ElementTree.parse(report).findall(".//failure")) == 14


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--protocol", "itch"], "no suite for 'itch'"),
        (["--protocol", "fix", "--timeout", "nan"], "--timeout"),
        (["--protocol", "fix", "--listen", "here"], "not an address"),
        (["--protocol", "fix", "--listen", "0", "--html", str(ROOT / "docs")], "cannot write"),
    ],
)
def test_a_bad_flag_is_named_before_anything_starts(capsys, flags, words):
    assert main(["certify", *flags]) == 1
    output = capsys.readouterr()
    assert (output.out, words in output.err) == ("", True)


def test_the_manual_has_every_step():
    manual = (ROOT / "docs" / "testing" / "certification.md").read_text()
    names = {step.name for protocol in PROTOCOLS for step in load_suite(protocol)[1]}
    assert set(re.findall(r"^\| `([a-z][a-z-]+)` \|", manual, re.MULTILINE)) == names
