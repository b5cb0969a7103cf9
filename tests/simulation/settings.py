"""Draws a configuration from the configuration's own models, so that a new key is drawn as soon as it exists."""

import json
import tomllib
from typing import Literal, get_args, get_origin

from gateway.config import parse_config
from gateway.config.firms import FirmConfig
from gateway.config.options import ClassConfig
from gateway.config.ports import KEY_OWNERS, PortConfig
from gateway.config.venues import SymbolConfig
from tests.drivers.registry import drivers_with
from tests.support.options_fix import SYMBOL as SERIES
from tests.support.rig import port_table

FIRMS = ("ALFA", "BETA")
STOCKS = ("AAPL", "MSFT")
# Every port is given these, by `port_table`, and every firm its MPID.
IDENTITY = {"name", "venue", "protocol", "listen", "login", "password", "firm", "mpid"}
# Values for the keys whose types do not list their own. The simulation opens no socket, whatever the address.
SAMPLES = {
    "other_firms": [list(FIRMS)], "group_id": ["G1", "G2"], "messages_per_s": [3, 20], "allow_from": [["127.0.0.0/8"]],
    "udp": ["127.0.0.1:9"], "rerequest": ["127.0.0.1:0"], "feed": ["itch"],
    "drop_events": [["fill", "break"], ["accept", "replace", "cancel", "reject", "restate"]],
    "house": [7], "clearing_number": [8], "organization": ["ORG"], "affiliate": ["AFF"],
    "round_lot": [10, 100], "tier": [1, 2], "market_category": ["G"], "financial_status": ["D"],
    "lead_market_maker": list(FIRMS), "trade_range": ["0.01", "0.05"], "posting_ms": [100, 1000], "range_limit": [1, 3],
    "price_allowance": ["0.05"],
}  # fmt: skip


def values_of(key, field):
    if key in SAMPLES:
        return SAMPLES[key]
    if field.annotation is bool:
        return [False, True]
    if get_origin(field.annotation) is Literal:
        return list(get_args(field.annotation))
    raise LookupError(f"the simulation cannot draw the key {key}: give it values in SAMPLES, in {__name__}")


def choices_of(model):
    return {key: values_of(key, field) for key, field in model.model_fields.items() if key not in IDENTITY}


def _draw(dice, model, share, protocol="", **fixed):
    """About this share of the keys, as TOML."""
    drawn = {
        key: dice.choice(values)
        for key, values in choices_of(model).items()
        if protocol in KEY_OWNERS.get(key, [protocol]) and dice.random() < share
    }
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in (drawn | fixed).items())


def draw_configuration(dice):
    venue, kind, ports = dice.choice(("BX", "PSX")), dice.random(), []

    def add(driver, name, venue):
        usual = tomllib.loads(driver.simulated_settings) if dice.random() < 0.7 else {}
        settings = _draw(dice, PortConfig, dice.choice((0.2, 0.6)), driver.name, **usual)
        # Two feeds cannot share a destination.
        settings = settings.replace('127.0.0.1:9"', f'127.0.0.1:{len(ports) + 1}"')
        ports.append(port_table(name, driver.name, dice.choice(FIRMS), settings, venue))

    def add_market(market, venue):
        for driver in dice.choices([*drivers_with(market=market, role="orders").values()], k=dice.randint(2, 3)):
            add(driver, f"p{len(ports)}", venue)
        for driver in drivers_with(market=market, takes_orders=False).values():
            if dice.random() < driver.simulated_share:
                add(driver, driver.name, venue)

    if kind < 0.8:
        add_market("equities", venue)
    if kind > 0.7:
        add_market("options", "BXOP")
    mode = dice.choice(("open", "wall", "manual", "manual"))
    start = dice.choice(("09:29:45", "10:00:00", "15:59:45"))
    text = f'[clock]\nmode = "{mode}"\n' + (f'start = "{start}"\n' if mode == "manual" else "")
    text += "[journal]\nfsync = true\n"
    for firm in FIRMS:
        # Most firms may send every order type.
        entitled = {"market_maker": True, "retail": True} if dice.random() < 0.8 else {}
        text += "[[firm]]\n" + _draw(dice, FirmConfig, 0.5, mpid=firm, **entitled)
    text += f'[[venue]]\nname = "{venue}"\nsymbols = {json.dumps(STOCKS)}\n[venue.symbol.{STOCKS[0]}]\n'
    text += _draw(dice, SymbolConfig, 0.4, **({"allocation": "price-time"} if venue == "BX" else {}))
    text += f'[[venue]]\nname = "BXOP"\nrules = "bx-options"\nsymbols = ["{SERIES}"]\n[venue.class.AAPL]\n'
    return parse_config(text + _draw(dice, ClassConfig, 0.4) + "".join(ports))
