"""The lists of protocols and of built-in ports."""

from pathlib import Path

from docs.generate.markdown import code_list, in_words, protocol_link, table
from gateway.config import load_config
from gateway.config.built_in import FIRMS
from gateway.protocols.descriptor import Descriptor
from gateway.protocols.registry import PROTOCOLS, protocols_with
from testfloor.certification.suite import load_suite
from testfloor.scenarios.steps import GROUPS

SESSION_LAYERS = {"fix": "FIX", "soup": "SoupBinTCP"}


def _selected(conditions: tuple[str, ...]) -> list[Descriptor]:
    """A condition names an attribute of the descriptor, as in `market=options`."""
    wanted = [condition.split("=") for condition in conditions]
    return [each for each in PROTOCOLS.values() if all(str(getattr(each, key)) == value for key, value in wanted)]


def titles(page: Path, *conditions: str) -> str:
    return in_words([protocol_link(page, each) for each in _selected(conditions)])


def names(page: Path, *conditions: str) -> str:
    return in_words([f"`{each.name}`" for each in _selected(conditions)])


def pages(page: Path) -> str:
    rows = [
        [protocol_link(page, each), f"`{each.name}`", each.market, each.role, SESSION_LAYERS[each.session_layer]]
        for each in PROTOCOLS.values()
    ]
    return table(["Page", "`protocol`", "Market", "Carries", "Session"], rows)


def built_in_ports(page: Path) -> str:
    config = load_config(None)
    rows = [
        [
            protocol_link(page, port.descriptor, port.protocol),
            port.venue,
            port.listen,
            port.password,
            config.venue(port.venue).comp_id if port.session_layer == "fix" else "",
            f"`{port.name}`",
        ]
        for port in config.ports
        if port.name.startswith(FIRMS[0].lower())
    ]
    return table(["Protocol", "Venue", "Address", "Password", "TargetCompID (56)", f"{FIRMS[0]}'s port"], rows)


def udp_ports(page: Path) -> str:
    rows = [[f"`{port.name}`", port.udp, port.rerequest] for port in load_config(None).ports if port.udp]
    return table(["Port", "Sends MoldUDP64 to", "Serves re-requests on"], rows)


def udp_destinations(page: Path) -> str:
    return in_words([str(port.udp.port) for port in load_config(None).ports if port.udp])


def certification_suites(page: Path) -> str:
    suites = {name: [step.name for step in load_suite(name)[1]] for name in protocols_with(role="orders")}
    every_step = dict.fromkeys(step for suite in suites.values() for step in suite)
    rows = [
        [protocol_link(page, PROTOCOLS[name]), len(suite), code_list(step for step in every_step if step not in suite)]
        for name, suite in suites.items()
    ]
    return table(["Protocol", "Steps", "Leaves out"], rows)


def scenario_groups(page: Path) -> str:
    return in_words([f"`{group}` ({code_list(members)})" for group, members in GROUPS.items()])
