"""The configuration file: its keys, their defaults, and the checks between them."""

from gateway.config.exchange import DEFAULT_FILE, Config, load_config, parse_config
from gateway.config.firms import FirmConfig
from gateway.config.options import ChainConfig, ClassConfig
from gateway.config.ports import PROTOCOLS, SESSION_LAYERS, PortConfig
from gateway.config.venues import Rules, SymbolConfig, VenueConfig
from gateway.validation.identifiers import LOOPBACK, Address, Name, Tier, parse_address, parse_tier

__all__ = [
    "DEFAULT_FILE",
    "LOOPBACK",
    "PROTOCOLS",
    "SESSION_LAYERS",
    "Address",
    "ChainConfig",
    "ClassConfig",
    "Config",
    "FirmConfig",
    "Name",
    "PortConfig",
    "Rules",
    "SymbolConfig",
    "Tier",
    "VenueConfig",
    "load_config",
    "parse_address",
    "parse_config",
    "parse_tier",
]
