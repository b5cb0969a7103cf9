"""Anti-internalization: AIQ-1 to AIQ-4."""

from engine.orders import Order
from engine.terms import Ownership, SelfMatch, Terms


def prevention(incoming: Order, resting: Order) -> SelfMatch:
    """What to do instead of trading; OFF if the two may trade. The incoming order's strategy decides (AIQ-1)."""
    ours, theirs, strategy = incoming.terms, resting.terms, incoming.terms.self_match
    acts = strategy is not SelfMatch.OFF and strategy is not SelfMatch.USE_REMOVER
    if is_one_port_group(incoming, resting):
        return strategy if acts else SelfMatch.DECREMENT  # AIQ-3
    if not acts or theirs.self_match is SelfMatch.OFF:
        return SelfMatch.OFF
    return strategy if ours.group == theirs.group and _one_owner(ours, theirs) else SelfMatch.OFF


def is_one_port_group(incoming: Order, resting: Order) -> bool:
    """AIQ-2: such orders never trade, whatever their firms and levels."""
    group = incoming.terms.group
    return incoming.port == resting.port and len(group) != 0 and group == resting.terms.group


def _one_owner(incoming: Terms, resting: Terms) -> bool:
    """AIQ-3: both must use one level, and ANY takes the other's."""
    level = resting.ownership if incoming.ownership is Ownership.ANY else incoming.ownership
    if resting.ownership is not level and resting.ownership is not Ownership.ANY:
        return False
    same_firm = incoming.firm == resting.firm
    same_organization = incoming.organization == resting.organization
    same_affiliate = incoming.affiliate == resting.affiliate
    if level is Ownership.FIRM:
        return same_firm
    if level is Ownership.ORGANIZATION:
        return same_organization
    return same_affiliate or (level is Ownership.ANY and (same_firm or same_organization))
