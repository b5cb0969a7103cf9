"""One thing that is tried, and its measurement."""

import time
from collections.abc import Callable
from typing import NamedTuple

from bench.tenfold.clients import RefusedError
from bench.tenfold.world import World

Action = Callable[[], int | None]  # returns the bytes of its answer, besides those that clients are sent

HARMLESS = ""
SWEEPING = "sweeping"


class Trial(NamedTuple):
    subject: str  # the request, route or command
    prepare: Callable[[World], Action]  # is not timed
    variant: str = ""
    # Each stage has a fresh copy of the world. Outside the harmless one, a trial runs once on it.
    stage: str = HARMLESS

    @property
    def name(self) -> str:
        return f"{self.subject} ({self.variant})" if self.variant else self.subject


class Sample(NamedTuple):
    busy_ns: float
    answer_bytes: float
    hold_ns: float


def sample(trial: Trial, world: World) -> Sample:
    world.now_ns += 20_000_000  # keeps repeats under the limits on rates
    try:
        action = trial.prepare(world)
        world.exchange.longest_ns = world.wire_bytes = 0
        start_ns = time.process_time_ns()
        answer_bytes = action() or 0
        busy_ns = time.process_time_ns() - start_ns
        for client in world.clients.values():
            client.check()
        if world.complaints:
            raise RefusedError(world.complaints[0])
    except RefusedError as refusal:
        raise RefusedError(f"{trial.name}: {refusal}") from None
    return Sample(busy_ns, answer_bytes + world.wire_bytes, world.exchange.longest_ns)
