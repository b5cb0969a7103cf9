"""The equities drop copy, in Nasdaq's OUCH format."""

from typing import Annotated, ClassVar, Literal, get_args

from pydantic import BeforeValidator, Field

from gateway.protocols.descriptor import BuiltInPorts, Descriptor, OwnKeys
from gateway.protocols.shared.wires import FixWire
from gateway.validation import choose
from specs.wire.fix import equities

DropEvent = Literal["accept", "replace", "cancel", "fill", "break", "reject", "restate"]


def _respell_events(written: object) -> object:
    if not isinstance(written, list):
        return written
    if not written:
        raise ValueError("list at least one kind of event, or leave the key out for all of them")
    return [choose(str(spelling), get_args(DropEvent), "a kind of event") for spelling in written]


class DropKeys(OwnKeys):
    drop_events: Annotated[list[DropEvent], BeforeValidator(_respell_events)] = Field(
        default=list(get_args(DropEvent)), description="the kinds of event that it copies."
    )

    examples: ClassVar[dict[str, str]] = {'drop_events = ["fill"]': f"{' | '.join(get_args(DropEvent))} (default: all)"}


DESCRIPTOR = Descriptor(
    name="drop",
    title="Drop copy",
    package=__name__,
    role="copies",
    market="equities",
    wire=FixWire(equities.DROP),
    built_in=BuiltInPorts("drop", {"BX": 9010, "PSX": 9016}),
    keys=DropKeys,
)
