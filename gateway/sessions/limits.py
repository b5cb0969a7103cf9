"""What sessions are held to. See docs/guarantees/guarantees.md."""

from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address


class Limits:
    def __init__(
        self, failed_logins: int = 10, gap_bytes: int = 16 << 20, backlog_bytes: int = 16 << 20, resends: int = 100
    ) -> None:
        self.failed_logins = failed_logins
        self.gap_bytes = gap_bytes
        self.backlog_bytes = backlog_bytes
        self.resends = resends


class Allowance:
    """So many in each period, which starts with the first."""

    def __init__(self, most: int, period_ns: int) -> None:
        self.most = most
        self._period_ns = period_ns
        self._until_ns = 0
        self._used = 0

    def is_spent(self, now_ns: int) -> bool:
        return now_ns < self._until_ns and self._used >= self.most

    def take(self, now_ns: int) -> bool:
        if now_ns >= self._until_ns:
            self._until_ns, self._used = now_ns + self._period_ns, 0
        self._used += 1
        return self._used <= self.most


def host_of(peer: str) -> str:
    return peer.rpartition(":")[0].strip("[]")


def is_allowed(peer: str, networks: list[IPv4Network | IPv6Network]) -> bool:
    """An empty list allows everyone."""
    if not networks:
        return True
    try:
        address = ip_address(host_of(peer))
    except ValueError:
        return False
    mapped = address.ipv4_mapped if isinstance(address, IPv6Address) else None
    return any((mapped or address) in network for network in networks)
