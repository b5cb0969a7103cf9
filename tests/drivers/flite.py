from gateway.protocols.flite import DESCRIPTOR
from tests.drivers.shared.fix import EquitiesFix


class Flite(EquitiesFix):
    reserve = ""
    rate_code = "O"  # it has no code of its own for this


DRIVER = Flite(DESCRIPTOR)
