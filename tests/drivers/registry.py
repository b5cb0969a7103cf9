"""Finds each protocol's driver: `DRIVER` in the module here that is named after the protocol's folder."""

from importlib import import_module
from importlib.util import find_spec

from gateway.protocols.registry import PROTOCOLS, protocols_with


class MissingDriverError(Exception):
    pass


def _driver_of(descriptor):
    folder = descriptor.package.rpartition(".")[2]
    module = f"{__package__}.{folder}"
    driver = getattr(import_module(module), "DRIVER", None) if find_spec(module) else None
    if driver is None or driver.descriptor is not descriptor:
        raise MissingDriverError(
            f"the protocol {descriptor.name} has no driver, so the simulation and the fuzzer would pass it over; "
            f"give it a DRIVER in tests/drivers/{folder}.py"
        )
    return driver


DRIVERS = {name: _driver_of(descriptor) for name, descriptor in PROTOCOLS.items()}


def drivers_with(**wanted):
    """Those whose descriptors have these values, by the protocol's name."""
    return {name: DRIVERS[name] for name in protocols_with(**wanted)}
