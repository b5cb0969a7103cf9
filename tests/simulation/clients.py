"""Clients that recover as their protocols say, and a trader that keeps one busy."""

import time
from functools import lru_cache

from tests.drivers.shared.driver import Ticket
from tests.simulation.framing import fields_of, fix_frames, soup_packets
from tests.support.raw_soup import login_request, packet

STYLES = ("plain",) * 5 + ("ioc", "hidden", "post-only", "midpoint", "reserve", "routed")


@lru_cache
def _sending_time(second):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


class Client:
    is_finished = False  # it has had all that it came for, and need not stay logged in

    def __init__(self, settings, world, driver):
        self.settings = settings
        self.world = world
        self.driver = driver
        self.connection = None
        self.online = False
        self.expected = 1
        self.unread = b""
        self.asleep_until = 0  # the step at which it reads again

    def open(self, connection):
        self.connection, self.unread = connection, b""
        self.log_in()

    def hang_up(self):
        self.connection.client_closed = True
        self.connection, self.online = None, False

    def write(self, data):
        self.connection.capture.asked += data

    def note_invitation(self, message):
        if invitation := self.driver.invitation(message):
            self.world.invitations.append(invitation)


class FixClient(Client):
    def __init__(self, settings, world, driver):
        super().__init__(settings, world, driver)
        self.names = f"49={settings.login}|56={world.config.venue(settings.venue).comp_id}|"
        self.sent = []  # by number; None for a session message
        self.has_asked = False

    def _frame(self, kind, number, body, again=False):
        now = _sending_time(self.world.now_ns // 10**9)
        text = f"35={kind}|{self.names}34={number}|52={now}|{f'43=Y|122={now}|' if again else ''}{body}"
        frame = f"8=FIX.4.2|9={len(text)}|{text}".replace("|", "\1").encode()
        self.write(b"%b10=%03d\1" % (frame, sum(frame) % 256))

    def _administer(self, kind, body):
        self.sent.append(None)
        self._frame(kind, len(self.sent), body)

    def log_in(self):
        self.has_asked = False
        self._administer("A", "98=0|108=30|")

    def send(self, request, number):
        """A request made while offline takes a number, and goes when the exchange asks for it."""
        self.sent.append(request)
        if self.online:
            self._frame(request[0], len(self.sent), request[1])

    def beat(self):
        self._administer("0", "")

    def receive(self, data):
        data, end = self.unread + data, 0
        for frame in fix_frames(data):
            kind, number, end = frame[1], int(frame[2]), frame.end()
            if kind == b"A":
                self.online = True
                self.beat()  # shows the gap that any request made during the logon has left
            elif kind == b"2":
                self._resend(int(fields_of(frame[4])[b"7"]))
            elif kind == b"1":
                self._administer("0", f"112={fields_of(frame[4])[b'112'].decode()}|")
            else:
                self.note_invitation(b"%b %b" % (kind, frame[4]))
            if number == self.expected:
                self.expected = int(fields_of(frame[4])[b"36"]) if kind == b"4" else number + 1
            elif number > self.expected and not self.has_asked:
                self.has_asked = True
                self._administer("2", f"7={self.expected}|16=0|")
        self.unread = data[end:]

    def _resend(self, number):
        self.world.counts["FIX resends by clients"] += 1
        while number <= len(self.sent):
            following = number + 1
            if request := self.sent[number - 1]:
                self._frame(request[0], number, request[1], True)
            else:
                while following <= len(self.sent) and not self.sent[following - 1]:
                    following += 1
                self._frame("4", number, f"123=Y|36={following}|", True)
            number = following


class SoupClient(Client):
    def __init__(self, settings, world, driver):
        super().__init__(settings, world, driver)
        self.sent = []
        self.places = {}  # in `sent`, by the request's number
        self.answered = 0  # requests are taken in order, so none before this needs sending again

    def log_in(self):
        self.write(login_request(self.settings.login, sequence=self.expected))

    def send(self, request, number):
        self.sent.append(packet(b"U", request))
        self.places[number] = len(self.sent)
        if self.online:
            self.write(self.sent[-1])

    def beat(self):
        self.write(packet(b"R"))

    def receive(self, data):
        data, used = self.unread + data, 0
        for kind, payload, end in soup_packets(data):
            used = end
            if kind == b"A":
                self.online = True
                # Re-sending is always safe, so now and then it re-sends the whole day.
                self.write(b"".join(self.sent[self.answered if self.world.dice.random() < 0.8 else 0 :]))
            elif kind == b"S":
                self.expected += 1
                self.note_invitation(payload)
                report = self.driver.report(payload)
                if report and report.kind == "accepted":
                    self.answered = max(self.answered, self.places.get(report.name, 0))
        self.unread = data[used:]


class Trader:
    """It does not wait for answers, so its cancels and replaces race with acknowledgements and fills."""

    def __init__(self, client):
        self.client = client
        self.dice = client.world.dice
        self.driver = client.driver
        self.is_options = client.driver.is_options
        self.tickets = []
        self.number = 0

    def _ticket(self, buys, style):
        self.number += 1
        middle, lot = (11_000, 1) if self.is_options else (100_000, 50)
        price = middle + self.dice.randint(-2, 2) * 100
        self.tickets.append(Ticket(self.number, buys, self.dice.randint(1, 8) * lot, price, style))
        return self.tickets[-1]

    def act(self):
        dice, roll = self.dice, self.dice.random()
        old = dice.choice(self.tickets[-4:]) if self.tickets else None
        if old and roll < 0.15:
            self._cancel(old, dice.choice((0, 0, 100)))
        elif old and roll < 0.35 and self.driver.descriptor.has_replace:
            self._send(self.driver.replace(old, self._ticket(old.buys, old.style)))
        elif self.driver.pair and roll > 0.88:
            self._send(self.driver.pair(self._ticket(dice.random() < 0.5, "agency")))
            self.number += 1
        elif self.driver.response and roll > 0.6 and self.client.world.invitations:
            self.respond(self.client.world.invitations.pop())
        else:
            self._send(self.driver.enter(self._ticket(dice.random() < 0.5, dice.choice(STYLES))))

    def respond(self, invitation):
        ticket = self._ticket(not invitation.buys, "response")
        ticket = ticket._replace(quantity=invitation.quantity, price=invitation.price)
        self._send(self.driver.response(ticket, invitation))

    def _send(self, request):
        self.client.send(request, self.number)

    def _cancel(self, old, keep):
        self.number += 1
        self._send(self.driver.cancel(old, self.number, keep))

    def cancel_all(self):
        for ticket in self.tickets:
            self._cancel(ticket, 0)
