"""Plays a scenario on each venue, protocol and side that it applies to."""

import time
import traceback
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from enum import StrEnum

from gateway.errors import UserError
from testfloor.client import PROTOCOLS, ClientError, Unsupported
from testfloor.scenarios.host import Host
from testfloor.scenarios.mirror import mirrored
from testfloor.scenarios.parties import Mismatch, Parties
from testfloor.scenarios.player import ScenarioPlayer
from testfloor.scenarios.scenario import Scenario, ScenarioKeys


class Verdict(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_APPLICABLE = "not applicable"


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    run: str  # the venue, the protocol and the side
    verdict: Verdict
    why: str = ""
    line: int | None = None
    duration_s: float = 0.0


def run_scenario(host: Host, scenario: Scenario, protocols: Collection[str] = PROTOCOLS) -> list[Result]:
    terms = scenario.terms
    sides = {"": terms, " mirrored": mirrored(terms)}
    results = []
    for venue in terms.venues:
        for protocol in (protocol for protocol in terms.protocols if protocol in protocols):
            for side, side_terms in sides.items():
                if side_terms is not None:
                    started_s = time.perf_counter()
                    outcome = _run(host, scenario, side_terms, venue, protocol)
                    run = f"{venue} {protocol}{side}"
                    results.append(Result(scenario, run, *outcome, time.perf_counter() - started_s))
    # A scenario that ran nowhere fails, unless --protocol left out one that it might run on.
    if set(terms.protocols) <= set(protocols) and all(result.verdict is Verdict.NOT_APPLICABLE for result in results):
        reasons = "; ".join(dict.fromkeys(result.why for result in results))
        results.append(Result(scenario, "anywhere", Verdict.FAILED, f"it runs nowhere: {reasons}"))
    return results


def _run(
    host: Host, scenario: Scenario, terms: ScenarioKeys, venue: str, protocol: str
) -> tuple[Verdict, str, int | None]:
    steps = [step for step in terms.steps if venue in step.venues and protocol in step.protocols]
    if not any(step.checks for step in steps):
        return Verdict.NOT_APPLICABLE, "no check applies", None
    config = scenario.config(venue, protocol)
    line, player = None, None
    try:
        with ExitStack() as stack:
            leaving = stack.enter_context(ExitStack())  # clients leave last, so that none waits for the exchange
            parties = Parties(stack.enter_context(host.exchange(config)), config, terms.traded)
            leaving.callback(parties.leave)
            player = ScenarioPlayer(parties, config.clock.start_ns)
            player.start(terms)
            for step in steps:
                line = step.line
                player.play(step)
    except Unsupported as error:
        return Verdict.NOT_APPLICABLE, str(error), line
    except (Mismatch, ClientError, UserError) as error:
        return Verdict.FAILED, "\n".join([str(error), *(player.unchecked_rejects() if player else ())]), line
    except Exception:
        return Verdict.FAILED, f"Testfloor itself failed:\n{traceback.format_exc(limit=-4).rstrip()}", line
    # A refused order would leave a scenario passing for the wrong reason.
    rejects = player.unchecked_rejects()
    return Verdict.FAILED if rejects else Verdict.PASSED, "\n".join(rejects), None
