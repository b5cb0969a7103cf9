from gateway.protocols.core_fix import DESCRIPTOR
from tests.drivers.shared.fix import PurgingFix


class CoreFix(PurgingFix):
    fuzzed_settings = "strict = true"


DRIVER = CoreFix(DESCRIPTOR)
