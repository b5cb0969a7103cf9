"""Where each field lies: in the messages of the SoupBinTCP protocols, and in an order's memo."""

from importlib import import_module
from pathlib import Path

from docs.generate.markdown import protocol_link, table
from gateway.protocols.descriptor import Descriptor
from gateway.protocols.registry import PROTOCOLS, protocols_with
from specs.wire import ouch5
from specs.wire.layout import TYPE, Field, Form, Layout


def messages(page: Path) -> str:
    """Of the protocol that the page is named for, unless an earlier protocol's page has the same ones."""
    protocol = PROTOCOLS[page.stem]
    wire = protocol.wire
    soup_protocols = (PROTOCOLS[name] for name in protocols_with(session_layer="soup"))
    first = next(each for each in soup_protocols if each.wire.reports is wire.reports)
    if first is not protocol:
        return f"They are on the page of {protocol_link(page, first)}."
    return "\n".join(
        _message(layout, sender)
        for sender, catalog in (("client", wire.requests), ("exchange", wire.reports))
        for layout in catalog.layouts.values()
    )


def _message(layout: Layout, sender: str) -> str:
    rows = [
        [layout.positions[field.name].start, field.size, f"`{field.name}`", _type_in(layout, field)]
        for field in layout.fields + layout.trailing
    ]
    if isinstance(layout, ouch5.AppendageLayout):
        tags = ", ".join(str(tag) for tag, field in ouch5.TAGS.items() if field.name in layout.tags)
        rows += [
            [layout.size, ouch5.LENGTH_BYTES, "Appendage Length", "Unsigned" + ", optional" * layout.optional],
            [layout.size + ouch5.LENGTH_BYTES, "Varies", "Appendage", f"[Tags](#appendage-tags): {tags}"],
        ]
    return f"### {layout.name}, from the {sender}\n\n{table(['Offset', 'Size', 'Field', 'Type'], rows)}"


def _type_in(layout: Layout, field: Field) -> str:
    if field == TYPE:
        return f"Text: `{layout.kind}`"
    return _type(field) + ", optional" * (field in layout.trailing)


def _type(field: Field) -> str:
    if field.is_text:
        return "Text"
    name = "Digits" if field.radix == 10 else "Signed" if field.code == "i" else "Unsigned"
    return f"{name}, {field.decimals} decimals" if field.is_price else name


def appendage_tags(page: Path) -> str:
    rows = [[tag, field.size, f"`{field.name}`", _type(field)] for tag, field in ouch5.TAGS.items()]
    return table(["Tag", "Size", "Field", "Type"], rows)


def memos(page: Path) -> str:
    protocols = [each for each in PROTOCOLS.values() if each.takes_orders]
    return table(["Protocol", "Memo"], [[protocol_link(page, each), _memo(each)] for each in protocols])


def _memo(protocol: Descriptor) -> str:
    memo = import_module(f"{protocol.package}.memo").MEMO
    if isinstance(memo, Form):
        fixed, trailing = (
            ", ".join(f"`{field.name}` {field.size}" for field in fields) for fields in (memo.fields, memo.trailing)
        )
        return f"{fixed}. If sent: {trailing}" if trailing else fixed

    def named(tag: int) -> str:
        return f"{protocol.wire.dictionary.field_name(tag)} ({tag})"

    kept = ", ".join(map(named, memo.tags))
    defaults = ", ".join(f"{named(tag)} = `{value.decode()}`" for tag, value in memo.defaults.items())
    own = ", ".join(map(named, protocol.wire.dictionary.roles.own))
    return kept + f". Default: {defaults}" * bool(defaults) + f". In its text: {own}" * bool(own)
