"""Anti-internalization: AIQ-1 to AIQ-4."""

from engine.terms import Ownership, SelfMatch, Terms


def prevention(incoming: Terms, resting: Terms) -> SelfMatch:
    """What to do instead of trading; OFF if the two may trade. The incoming order's strategy decides (AIQ-1)."""
    strategy = incoming.self_match
    if strategy is SelfMatch.OFF or strategy is SelfMatch.USE_REMOVER or resting.self_match is SelfMatch.OFF:
        return SelfMatch.OFF
    return strategy if incoming.group == resting.group and _one_owner(incoming, resting) else SelfMatch.OFF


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
