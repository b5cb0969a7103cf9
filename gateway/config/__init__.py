"""The configuration file: its keys, their defaults, and the checks between them."""

from gateway.config.built_in import built_in_text
from gateway.config.exchange import Config, load_config, parse_config
from gateway.config.firms import FirmConfig
from gateway.config.options import ChainConfig, ClassConfig
from gateway.config.ports import PortConfig
from gateway.config.venues import Rules, SymbolConfig, VenueConfig
from gateway.validation.identifiers import LOOPBACK, Address, Name, Tier, parse_address, parse_tier

__all__ = [
    "LOOPBACK",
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
    "built_in_text",
    "load_config",
    "parse_address",
    "parse_config",
    "parse_tier",
]
