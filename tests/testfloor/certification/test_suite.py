import pytest

from testfloor.certification.suite import load_suite
from testfloor.cli import main

OPENING = "logon order heartbeats cancel"
TRADING = "partial-fills reject unsolicited-cancel"
RELEASED = {
    "fix": f"{OPENING} replace {TRADING} restatement halt sequence-gap resend recovery logout",
    "core-fix": f"{OPENING} replace {TRADING} restatement reprice halt sequence-gap resend recovery logout",
    "flite": f"{OPENING} replace {TRADING} restatement reprice halt sequence-gap resend recovery logout",
    "ouch5": f"{OPENING} replace {TRADING} restatement reprice halt recovery logout",
    "ouch42": f"{OPENING} replace {TRADING} restatement reprice halt recovery logout",
    "rash": f"{OPENING} {TRADING} restatement halt recovery logout",
    "options-fix": f"{OPENING} replace {TRADING} series-halt sequence-gap resend recovery logout",
}


@pytest.mark.parametrize("protocol", RELEASED)
def test_a_released_suite_keeps_its_steps(protocol):
    assert [step.name for step in load_suite(protocol)[1]] == RELEASED[protocol].split()


def test_the_help_names_the_protocols_that_have_a_suite(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    with pytest.raises(SystemExit):
        main(["certify", "--help"])
    named = capsys.readouterr().out.split("  --protocol P")[1].splitlines()[0].replace(" or ", ", ")
    assert [name for name in named.strip().split(", ") if name in (*RELEASED, "drop")] == list(RELEASED)
