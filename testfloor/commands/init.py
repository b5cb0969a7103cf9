"""`init`."""

from argparse import Namespace
from pathlib import Path

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_command

CONFIG_NAME = "testfloor.toml"
INITIATOR = """\
# A QuickFIX initiator for the port {port.name} of {config_name}.{caveat}
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
FileStorePath={state}/store
FileLogPath={state}/log
SocketNodelay=Y

[SESSION]
BeginString={version}
SenderCompID={port.login}
TargetCompID={comp_id}
SocketConnectHost={port.listen.host}
SocketConnectPort={port.listen.port}
HeartBtInt=30
UseDataDictionary=Y
DataDictionary={dictionary}
"""


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "init", "write a configuration, and QuickFIX settings and dictionaries", _write)
    parser.add_argument("directory", type=Path, nargs="?", default=Path(), help="default: the current one")
    parser.add_argument("--force", action="store_true", help="overwrite files that differ")
    parser.add_argument(
        "--fix-version",
        choices=("4.0", "4.1", "4.2"),
        default="4.2",
        help="of the QuickFIX files, for each dialect that takes it (default: 4.2)",
    )


def _write(arguments: Namespace) -> None:
    directory: Path = arguments.directory
    texts = _starter_files(directory.resolve(), f"FIX.{arguments.fix_version}".encode())
    files = {directory / name: text.encode() for name, text in texts.items()}
    try:
        differing = [str(path) for path, content in files.items() if path.exists() and path.read_bytes() != content]
        if differing and not arguments.force:
            raise UserError(f"would overwrite {', '.join(differing)}; name another directory, or use --force")
        directory.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise UserError(f"cannot write {error.filename or directory}: {error.strerror}") from None
    for path in files:
        print(f"wrote {path}")
    print(f"\nStart the exchange with: testfloor serve --config {directory / CONFIG_NAME}")


def _starter_files(directory: Path, wanted_version: bytes) -> dict[str, str]:
    from gateway.config import built_in_text, load_config
    from gateway.protocols.registry import PROTOCOLS
    from gateway.protocols.shared.wires import FixWire
    from specs.wire.fix.quickfix import dictionary_xml

    config = load_config(None)
    files = {CONFIG_NAME: built_in_text()}
    for protocol, descriptor in PROTOCOLS.items():
        if not isinstance(descriptor.wire, FixWire):
            continue
        port = next(port for port in config.ports if port.protocol == protocol)
        version = wanted_version if wanted_version in descriptor.wire.versions else descriptor.wire.versions[-1]
        stem = f"quickfix-{protocol}"
        # QuickFIX takes a relative path from the working directory, not from its settings file.
        files[f"{stem}.cfg"] = INITIATOR.format(
            port=port,
            version=version.decode(),
            config_name=CONFIG_NAME,
            caveat=f" The tags of {descriptor.title} are assumed." if descriptor.tags_are_assumed else "",
            comp_id=config.venue(port.venue).comp_id,
            state=directory / stem,
            dictionary=directory / f"{stem}.xml",
        )
        files[f"{stem}.xml"] = dictionary_xml(descriptor.wire.dictionary, version)
    return files
