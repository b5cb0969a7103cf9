"""A dialect as a QuickFIX data dictionary."""

from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from specs.wire.fix.dictionary import SESSION_TYPES, Dictionary, Member
from specs.wire.fix.fields import SECONDS_OR_TIMESTAMP, FixField
from specs.wire.fix.versions import FIX_42


def dictionary_xml(dictionary: Dictionary, version: bytes = FIX_42) -> str:
    """QuickFIX refuses every message whose BeginString (8) is not its dictionary's."""
    _, major, minor = version.decode().split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0")
    root.append(Comment(f" Testfloor's {dictionary.name} dialect "))
    _add_members(SubElement(root, "header"), dictionary.header.members, dictionary)
    messages = SubElement(root, "messages")
    used = dictionary.header.tags | dictionary.trailer.tags
    echoed: set[int] = set()
    for message in dictionary.messages.values():
        category = "admin" if message.code in SESSION_TYPES else "app"
        element = SubElement(messages, "message", name=message.name, msgtype=message.code.decode(), msgcat=category)
        _add_members(element, message.body.members, dictionary)
        used |= message.body.tags
        if message.inbound and category == "app":
            echoed |= message.body.tags
    # The checksum is the one required member, and it comes last.
    trailer = tuple(sorted(dictionary.trailer.members, key=lambda member: member.required))
    _add_members(SubElement(root, "trailer"), trailer, dictionary)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag in sorted(used):
        _add_field(fields, dictionary.fields[tag], tag in echoed)
    indent(root, " ")
    return tostring(root, encoding="unicode") + "\n"


def _add_members(parent: Element, members: tuple[Member, ...], dictionary: Dictionary) -> None:
    for member in members:
        name, required = dictionary.field_name(member.tag), "Y" if member.required else "N"
        element = SubElement(parent, "group" if member.group else "field", name=name, required=required)
        _add_members(element, member.group, dictionary)


def _add_field(parent: Element, field: FixField, echoed: bool) -> None:
    """A reject repeats the client's bad value. So that it gets through, an echoed field's values are only a comment."""
    if echoed and field.values:
        values = (code.decode() + f"={meaning}" * (meaning != code.decode()) for code, meaning in field.values.items())
        parent.append(Comment(f" {field.name}: {' '.join(values)} "))
    kind = "STRING" if field.type == SECONDS_OR_TIMESTAMP else field.type
    element = SubElement(parent, "field", number=str(field.tag), name=field.name, type=kind)
    if not echoed:
        for code, meaning in field.values.items():
            SubElement(element, "value", enum=code.decode(), description=meaning)
