"""One certification: an exchange of its own with one port, and the progress in words."""

import asyncio
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field

from gateway.config import Address, Config, PortConfig, load_config
from gateway.history.findings import Finding, Tally
from gateway.history.reader import open_journal
from gateway.sessions.turn import Notice
from testfloor.certification.counterparty import Counterparty
from testfloor.certification.judge import Judge, StepResult
from testfloor.certification.suite import SuiteStep
from testfloor.certification.witness import Witness
from testfloor.private import exchange_on_this_loop
from testfloor.wording import message_line

PAUSE_S = 0.01
MESSAGES_SHOWN = 12  # under a failure; the reports have the rest

Say = Callable[[str], None]


@dataclass
class Certificate:
    protocol: str
    verdicts: list[StepResult] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    def summary(self) -> str:
        count = sum(verdict.passed for verdict in self.verdicts)
        verdict = "PASSED" if self.passed else "FAILED"
        return f"{verdict}: {count} of {len(self.verdicts)} steps passed on {self.protocol}"


def configure(protocol: str, listen: Address | None) -> Config:
    """The protocol's first built-in port, so that a client set up for `serve` needs no change."""
    config = load_config(None)
    port = next(port for port in config.ports if port.protocol == protocol)
    venue = config.venue(port.venue)
    port.listen = listen or port.listen
    if not venue.is_options:  # for the two kinds of restatement
        port.group_id, port.self_match, port.reprice_choice = "G1", "decrement", "redisplay"
    config.venues, config.ports = [venue], [port]
    return config


def certify(config: Config, suite: list[SuiteStep], timeout_s: float, say: Say) -> Certificate:
    """Ctrl-C fails the step under way, and still gives a certificate."""
    certificate = Certificate(config.ports[0].protocol)
    verdicts = certificate.verdicts
    try:
        asyncio.run(_play(config, suite, timeout_s, say, certificate))
    except KeyboardInterrupt:
        if certificate.passed and len(verdicts) < len(suite):
            verdicts.append(StepResult(suite[len(verdicts)], "interrupted", "Run the suite to its end."))
            say(_outcome(verdicts[-1]))
    for step in suite[len(verdicts) :]:
        failed = next(verdict.step.name for verdict in verdicts if not verdict.passed)
        verdicts.append(StepResult(step, "not reached", f"Mend the step {failed} first.", reached=False))
        say(f"FAIL {step.name}: not reached")
    for finding in certificate.findings:
        say(_printable(f"Finding ({finding.code}, {finding.count}): {finding.text}. {finding.advice}"))
    say(certificate.summary())
    return certificate


async def _play(config: Config, suite: list[SuiteStep], timeout_s: float, say: Say, certificate: Certificate) -> None:
    port, notices = config.ports[0], list[Notice]()
    symbol = config.venues[0].symbols[0]
    async with exchange_on_this_loop(config, notices.append) as (private, tick):
        exchange = private.exchange
        with open_journal(exchange.storage) as journal:
            witness = Witness(exchange, journal, port.name)

            async def pause() -> None:
                await asyncio.sleep(PAUSE_S)
                tick()
                while notices:
                    witness.overhear(notices.pop(0))

            counterparty = Counterparty(private, port.name, symbol)
            judge = Judge(witness, counterparty, pause, lambda text: say(f"  > {_printable(text)}"), timeout_s)
            say(_welcome(config, port, private.addresses[port.name], symbol, timeout_s))
            for number, step in enumerate(suite, 1):
                say(f"[{number}/{len(suite)}] {step.title}")
                verdict = await judge.play(step)
                certificate.verdicts.append(verdict)
                say(_outcome(verdict))
                if not verdict.passed:  # the client's state is now unknown, so later verdicts would mean nothing
                    break
        certificate.findings = Tally().findings(exchange.storage)
        exchange.run(lambda: exchange.day.log_out_all("The certification is over", True))
        await asyncio.sleep(PAUSE_S)


def _welcome(config: Config, port: PortConfig, address: Address, symbol: str, timeout_s: float) -> str:
    if port.session_layer == "fix":
        login = f"FIX.4.2, SenderCompID {port.login}, TargetCompID {config.venues[0].comp_id}, both numbers from 1"
    else:
        login = f"SoupBinTCP, username {port.login}, password {port.password}, a blank session"
    caveat = f"No {port.descriptor.title} specification was available, so its tags are assumed."
    lines = [
        f"Certifying a client of {port.protocol} on {port.venue}.",
        *([caveat] if port.descriptor.tags_are_assumed else []),
        f"Address: {address}",
        f"Login:   {login}",
        f"Symbol:  {symbol}",
        f"Orders are displayed limit orders for the day. You have {timeout_s:g} s for each instruction.",
    ]
    return "\n".join([*lines, ""])


def _outcome(verdict: StepResult) -> str:
    if verdict.passed:
        names = ", ".join(dict.fromkeys(each["name"] for each in verdict.messages if each["direction"] != "notice"))
        return _printable(f"PASS {verdict.step.name} ({names})")
    proof = [textwrap.indent(message_line(message), "    ") for message in verdict.messages[-MESSAGES_SHOWN:]]
    return "\n".join([_printable(f"FAIL {verdict.step.name}: {verdict.failure}"), f"  Mend: {verdict.mend}", *proof])


def _printable(text: str) -> str:
    """A client's text must not steer the terminal, or pass for a line of ours."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
