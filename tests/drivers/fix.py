from gateway.protocols.fix import DESCRIPTOR
from tests.drivers.shared.fix import PurgingFix

DRIVER = PurgingFix(DESCRIPTOR)
