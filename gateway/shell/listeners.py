"""Binding every socket that the configuration names, and joining each to an exchange."""

import asyncio
import os
import socket
from contextlib import ExitStack, suppress
from errno import EADDRINUSE
from functools import partial

from gateway.config import Address, Config
from gateway.day.exchange import Exchange
from gateway.errors import UserError
from gateway.shell.connection import Connection
from gateway.shell.poller import Poller

BACKLOG = 1024
REQUESTS_A_TURN = 16


def _family(address: Address) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address.host else socket.AF_INET


def listen(address: Address, owner: str) -> socket.socket:
    try:
        listener = socket.create_server(address, family=_family(address), backlog=BACKLOG)
    except OSError as error:
        raise cannot_listen(address, owner, error) from None
    # Connections inherit this. asyncio would not set it for a socket that has no protocol number.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def cannot_listen(address: Address, owner: str, error: OSError) -> UserError:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    mend = "; stop what is using it, or choose another (port 0 picks a free one)" if error.errno == EADDRINUSE else ""
    return UserError(f"cannot listen on {address} for {owner}: {cause}{mend}")


class Broadcaster:
    """A feed port's UDP socket. A packet that cannot be sent is lost, as on any network, and can be asked for again."""

    def __init__(self, name: str, source: Address, destination: Address, stack: ExitStack) -> None:
        self.name = name
        self.socket = stack.enter_context(socket.socket(_family(source), socket.SOCK_DGRAM))
        self.socket.setblocking(False)
        try:
            self.socket.bind(source)
        except OSError as error:
            raise cannot_listen(source, f"the re-requests of port {name!r}", error) from None
        try:
            self._destination = socket.getaddrinfo(*destination, self.socket.family, socket.SOCK_DGRAM)[0][4]
        except OSError as error:
            raise UserError(f"port {name!r} cannot send UDP to {destination}: {error.strerror}") from None
        if self.socket.family == socket.AF_INET:  # multicast leaves by the interface that it is bound to
            bound = socket.inet_aton(self.socket.getsockname()[0])
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, bound)

    def send(self, packet: bytes) -> None:
        with suppress(OSError):
            self.socket.sendto(packet, self._destination)

    def answer(self, exchange: Exchange) -> None:
        with suppress(OSError):
            for _ in range(REQUESTS_A_TURN):
                request, client = self.socket.recvfrom(64)
                if reply := exchange.rerequest(self.name, request):
                    self.socket.sendto(reply, client)


class Listeners:
    """Everything is closed when `stack` is."""

    def __init__(self, config: Config, stack: ExitStack) -> None:
        self.addresses: dict[str, Address] = {}
        self._stack = stack
        self._sockets: dict[str, socket.socket] = {}
        self._broadcasters: dict[str, Broadcaster] = {}
        self._servers: list[asyncio.Server] = []
        for name, ports in config.listeners().items():
            listener = self._sockets[name] = stack.enter_context(listen(ports[0].listen, f"port {ports[0].name!r}"))
            self.addresses |= {port.name: Address(*listener.getsockname()[:2]) for port in ports}
        for port in config.ports:
            if port.udp is not None:
                broadcaster = self._broadcasters[port.name] = Broadcaster(port.name, port.rerequest, port.udp, stack)
                self.addresses[f"{port.name} rerequest"] = Address(*broadcaster.socket.getsockname()[:2])

    def send_datagram(self, port: str, packet: bytes) -> None:
        self._broadcasters[port].send(packet)

    async def serve(self, exchange: Exchange) -> None:
        loop = asyncio.get_running_loop()
        exchange.turns.on_datagram = self.send_datagram
        self._stack.callback(self.stop_accepting)
        ports, poller = exchange.config.listeners(), Poller(exchange.config.network.busy_poll_us / 1e6)
        for name, listener in self._sockets.items():
            connect = partial(Connection, exchange, name, ports[name][0].descriptor.wire.turn_bytes, poller)
            self._servers.append(await loop.create_server(connect, sock=listener, backlog=BACKLOG))
        for broadcaster in self._broadcasters.values():
            loop.add_reader(broadcaster.socket, broadcaster.answer, exchange)
            self._stack.callback(loop.remove_reader, broadcaster.socket)

    def stop_accepting(self) -> None:
        for server in self._servers:
            server.close()
