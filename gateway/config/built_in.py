"""The built-in configuration: `built_in.toml`, with the ports and keys that the descriptors add to it."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from gateway.protocols.descriptor import Descriptor
from gateway.protocols.registry import PROTOCOLS, protocols_with

FIRMS = ("ALFA", "BETA")
PASSWORD = "secret"
_NAME_ENDINGS = {"BX": "", "PSX": "-psx", "BX-OPTIONS": ""}  # of each venue's ports, in the order of the venues
_COMMENT_AT = 27


@cache
def built_in_text() -> str:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    text = text.replace(
        "# <the ports of each protocol>", "\n\n".join("\n".join(_port_lines(venue)) for venue in _NAME_ENDINGS)
    )
    return text.replace("# <the keys of each protocol>", "\n".join(_key_lines()))


def _port_lines(venue: str) -> Iterator[str]:
    spoken = {each.built_in.listen[venue]: each for each in PROTOCOLS.values() if venue in each.built_in.listen}
    for _, descriptor in sorted(spoken.items()):
        for firm in FIRMS:
            keys = [f"{key} = {json.dumps(value)}" for key, value in _port(descriptor, venue, firm).items()]
            yield f"  {{ {', '.join(keys)} }},"


def _port(descriptor: Descriptor, venue: str, firm: str) -> dict[str, object]:
    built_in = descriptor.built_in
    keys: dict[str, object] = {
        "name": f"{firm.lower()}-{built_in.stem}{_NAME_ENDINGS[venue]}",
        "venue": venue,
        "protocol": descriptor.name,
        "listen": built_in.listen[venue],
        "login": f"{firm}1",
    }
    if descriptor.session_layer == "soup":
        keys["password"] = PASSWORD
    if descriptor.role != "market data":
        keys["firm"] = firm
    if venue in built_in.udp and firm == FIRMS[0]:
        keys |= {"udp": built_in.udp[venue], "rerequest": built_in.listen[venue]}
    return keys


def _key_lines() -> Iterator[str]:
    for keys in dict.fromkeys(descriptor.keys for descriptor in PROTOCOLS.values()):
        for example, purpose in keys.examples.items():
            yield f"# {example:<{_COMMENT_AT}} # {' and '.join(protocols_with(keys=keys))}: {purpose}"
