from collections import defaultdict

from gateway.protocols.drop import DESCRIPTOR
from tests.drivers.shared.fix import FixDriver, execution_report
from tests.simulation.auditor import event_of
from tests.simulation.framing import fields_of
from tests.simulation.streams import agree


class Drop(FixDriver):
    must_happen = ("drop copies",)

    def audit(self, auditor, port):
        messages, copied, leaves = auditor.streams[port.name].in_order(), defaultdict(list), {}
        for message in messages:
            report = execution_report(message)
            if report.kind != "broken":
                leaves[report.reference] = report.leaves
            if report.kind in ("accepted", "replaced", "filled", "broken"):
                copied[fields_of(message)[b"128"].decode()].append(event_of(report))
        for source in auditor.ports:
            if source.takes_orders and source.descriptor.market == "equities":
                wanted = auditor.lives[source.name] if source.firm == port.firm else []
                agree("drop copy agrees", f"{port.name} on {source.name}", copied[source.login], wanted)
        agree("drop copy agrees", "open orders", [each for each, left in leaves.items() if left], [])
        auditor.counts["drop copies"] += len(messages)


DRIVER = Drop(DESCRIPTOR)
