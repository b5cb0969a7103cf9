"""Every FIX dialect, through its session and port."""

from datetime import UTC, datetime

from specs.wire.fix import codec
from tests.drivers.registry import drivers_with
from tests.fuzz.oracle import exact
from tests.fuzz.rig import FuzzRig, deliver
from tests.support.rig import Wire

LOGON = "35=A 98=0 108=30"
SESSION = (
    "35=0", "35=1 112=T", "35=2 7=1 16=0", "35=3 45=1 58=no", "35=4 36=9", "35=4 43=Y 122=20260615-14:00:00 123=Y 36=5",
    "35=5", f"{LOGON} 141=Y 95=3 96=abc",
)  # fmt: skip
FIX_DRIVERS = drivers_with(session_layer="fix")
ORDER_DRIVERS = drivers_with(session_layer="fix", role="orders")
DIALECTS = [driver.descriptor.wire.dictionary for driver in ORDER_DRIVERS.values()]
TAGS = sorted({tag for dialect in DIALECTS for tag in dialect.fields} | {*codec.DATA_TAGS, -1, 0, 10**9 - 1})


def fields_of(rig, name, sequence, text):
    settings = rig.exchange.ports[name].settings
    kind, _, body = text.partition(" ")
    sent = datetime.fromtimestamp(rig.now_ns // 10**9, UTC)
    header = (
        f"49={settings.login} 56={rig.config.venue(settings.venue).comp_id} 34={sequence} 52={sent:%Y%m%d-%H:%M:%S}"
    )
    return [
        (int(tag), value.encode()) for tag, value in (each.split("=") for each in f"{kind} {header} {body}".split())
    ]


def _vary(choices, fields):
    for _ in choices.changes():
        at = choices.below(len(fields))
        match choices.below(8):
            case 0 | 1 | 2:
                fields[at] = (fields[at][0], choices.text())
            case 3:
                wanted = choices.pick((38, 44))
                fields = [(tag, choices.text() if tag == wanted else value) for tag, value in fields]
            case 4 | 5:
                fields.append((choices.pick(TAGS), choices.text()))
            case 6:
                fields.insert(choices.below(len(fields)), fields[at])
            case 7 if len(fields) > 1:
                del fields[at]
    body = codec.join_fields(fields)
    frame = codec.frame(choices.damage(body) if choices.rarely(16) else body)
    return choices.damage(frame) if choices.rarely(32) else frame


def _check_echo(report, sent):
    """Each number must be one that was sent under that tag, in a message that bore the order's id."""
    if report.get(35) == b"8" and report.get(150) == b"0":
        requests = [frame.split(b"\x01") for frame in sent if report[11] in frame]
        for tag in (38,) if report.get(40) == b"1" else (38, 44):  # the exchange prices a market order
            fields = (field.partition(b"=") for request in requests for field in request)
            asked = [exact(value) for name, _, value in fields if name.lstrip(b"0") == b"%d" % tag]
            assert tag not in report or not asked or exact(report[tag]) in asked, f"tag {tag} changed\n{report} {sent}"


def fix(choices):
    rig, name = FuzzRig(), choices.pick([*FIX_DRIVERS, *ORDER_DRIVERS])  # order entry twice as often
    if choices.below(2):
        rig.quote()
    wire, sent = None, []
    for step in choices.steps(16):
        session = rig.exchange.ports[name].session
        if wire is None or wire.closed:
            wire, logon = Wire(rig, name), fields_of(rig, name, session.next_inbound, LOGON)
            deliver(choices, wire, _vary(choices, logon) if choices.rarely() else codec.frame(codec.join_fields(logon)))
        text = choices.pick(SESSION if choices.rarely(5) else FIX_DRIVERS[name].seeds)
        text = text.replace("NEW", f"ID{step}").replace("OLD", f"ID{step - 1 - choices.below(3)}")
        sent.append(_vary(choices, fields_of(rig, name, session.next_inbound + choices.rarely(32), text)))
        deliver(choices, wire, sent[-1])
        if choices.rarely(16):
            rig.pass_time(choices)
        rig.check_turns()
        for frame in codec.split(wire.read()):
            assert codec.frame_end(frame, 0) == len(frame) and codec.split_fields(frame), (
                f"sent a garbled message\n{frame}"
            )
            _check_echo(dict(codec.split_fields(frame)), sent)
    rig.check()
