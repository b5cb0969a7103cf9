"""An options venue on the rig, and the messages of its FIX dialect."""

from tests.support.rig import ControlledRig, port_table

SYMBOL = "AAPL270115C00150000"
SERIES = "55=AAPL 201=1 202=150 541=20270115"
FIRMS = ("ALFA", "BRVO", "CHLY", "DLTA")
HOUSES = dict(zip(FIRMS, (7101, 7202, 7303, 7404)))

VENUES = f"""
[clock]
mode = "manual"
[[venue]]
name = "BX"
symbols = ["AAPL"]
[[venue]]
name = "BXOP"
rules = "bx-options"
symbols = ["{SYMBOL}"]
""" + "".join(
    f'[[firm]]\nmpid = "{firm}"\nname = "{firm.title()}ish Partners"\nhouse = {house}\nmarket_maker = true\n'
    for firm, house in HOUSES.items()
)


def options_port(firm, settings="prism_requests = true"):
    return port_table(firm.lower(), "options-fix", firm, settings, "BXOP")


def fields_of(text):
    """Later tags win, and one without a value is left out."""
    return {tag: value for tag, value in dict(field.split("=") for field in text.split()).items() if value}


def body(client_id, side, quantity, price, extra=""):
    fields = fields_of(f"11={client_id} 54={side} 38={quantity} 40=2 44={price} 77=O {SERIES} {extra}")
    return " ".join(f"{tag}={value}" for tag, value in fields.items())


def order(*arguments):
    return f"35=D {body(*arguments)}"


def replace(client_id, original_id, *arguments):
    return f"35=G 41={original_id} {body(client_id, *arguments)}"


def cancel(client_id, original_id, side=1, extra=""):
    return f"35=F 41={original_id} {body(client_id, side, 1, '', f'40= 77= {extra}')}"


def pair(quantity, price, mode="", agency="", initiating="", kind="P"):
    """A customer's buy, AGENCY, against a firm's sell, INIT."""
    first, second = body("AGENCY", 1, quantity, price, f"59=3 {agency}"), f"59=3 47=F {initiating}"
    return f"35=E 9373={kind} 73=2 67=1 {first} 67=2 {body('INIT', 2, quantity, price, second)} {mode}"


def fills(messages):
    return [f"{each[11]} {each[32]}@{each[31]}" for each in messages if each.get(150) in ("1", "2")]


class OptionsRig(ControlledRig):
    """By default each firm has a port, opted in. The away market is 0.95 x 1.20."""

    def __init__(self, *ports):
        super().__init__(*(ports or map(options_port, FIRMS)), venues=VENUES)
        self.quote("0.95", "1.20")

    def quote(self, bid, ask):
        self.request("PUT", f"/symbols/{SYMBOL}/quote", {"bid": bid, "ask": ask})

    def peers(self, count=4):
        return [self.fix(firm.lower()) for firm in FIRMS[:count]]

    def crash(self, *peers):
        self.start()
        for peer in peers:
            peer.log_on()
