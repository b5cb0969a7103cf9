"""`health`, `next-day` and `reset`."""

from testfloor.commands import Subparsers, add_control_command


def register(subparsers: Subparsers) -> None:
    add_control_command(
        subparsers,
        "health",
        "check that the exchange is up",
        lambda control, _: control.request("GET", "/health"),
        lambda health: f"{health['status']} ({'compiled' if health['compiled'] else 'interpreted'})",
    )
    add_control_command(
        subparsers,
        "next-day",
        "end the day and start the next",
        lambda control, _: control.request("POST", "/day/next"),
        lambda _: "A new day has started. Sequence numbers begin again at 1.",
    )
    parser = add_control_command(
        subparsers,
        "reset",
        "go back to an empty first day",
        lambda control, arguments: control.request("POST", "/reset", {"time": arguments.time}),
        lambda _: "The exchange is back at an empty first day.",
    )
    parser.add_argument("--time", help="where a manual clock starts, such as 08:00 (default: as configured)")
