"""What needs no container: the ports, and the image's commands run on this machine. `make image` runs the image."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from gateway.config import load_config
from tests.packaging.tools import installed_server, run, run_against
from tests.support.paths import CHECKOUT

pytestmark = pytest.mark.once


def instructions(keyword):
    return re.findall(rf"^{keyword} (.*)$", (CHECKOUT / "Dockerfile").read_text(), re.MULTILINE)


def port_range(text):
    numbers, _, transport = text.partition("/")
    first, _, last = numbers.partition("-")
    return {(number, transport or "tcp") for number in range(int(first), int(last or first) + 1)}


RANGE = port_range("8080") | port_range("9001-9060") | port_range("9001-9060/udp")


def default_ports():
    config = load_config(None)
    listeners = {(listener.listen.port, "tcp") for listener in [config.control, *config.ports]}
    return listeners | {(port.rerequest.port, "udp") for port in config.ports if port.udp}


def default_destinations():
    return {(port.udp.port, "udp") for port in load_config(None).ports if port.udp}


def test_the_image_exposes_the_range_and_every_default_port_lies_in_it():
    [exposed] = instructions("EXPOSE")
    assert set().union(*map(port_range, exposed.split())) == RANGE >= default_ports() > {(8080, "tcp")}


def test_compose_keeps_the_journal_and_publishes_the_range_on_loopback_only():
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    yaml = pytest.importorskip("yaml")
    resolved = subprocess.check_output(["docker-compose", "--file", CHECKOUT / "docker-compose.yml", "config"])
    service = yaml.safe_load(resolved)["services"]["testfloor"]
    # Compose 1 prints the short forms, and Compose 2 the long ones.
    ports = [
        port if isinstance(port, str) else "{host_ip}:{published}:{target}/{protocol}".format(**port)
        for port in service["ports"]
    ]
    [volume] = [each if isinstance(each, str) else "{source}:{target}:rw".format(**each) for each in service["volumes"]]
    # A receiver on the host could not bind a feed's destination if Docker held it. Send a new feed beyond the range.
    published = RANGE - default_destinations()
    assert published >= default_ports()
    assert set(ports) == {f"127.0.0.1:{port}:{port}/{transport}" for port, transport in published}
    assert volume == f"journal:{instructions('VOLUME')[0]}:rw"


def test_the_images_own_commands_install_start_and_check_the_exchange(source, pure, tmp_path, monkeypatch):
    image = tmp_path / "image"
    (image / "source").mkdir(parents=True)
    for name in re.findall(r"^!(.*)$", (CHECKOUT / ".dockerignore").read_text(), re.MULTILINE):
        (source / name).rename(image / "source" / name)

    def in_image(command):
        command = re.sub(r"^python ", f"{shlex.quote(sys.executable)} ", command)
        return re.sub(r"(?<= )/(?=opt|source|data)", f"{image}/", command)

    def executed(instruction):
        program, *arguments = shlex.split(in_image(shlex.join(json.loads(instruction[instruction.index("[") :]))))
        [path] = re.findall(r"PATH=/(.*):\$PATH", "\n".join(instructions("ENV")))
        return [image / path / program, *arguments]

    run("sh", "-c", in_image(instructions("RUN")[0]))
    shutil.rmtree(image / "source")
    health_check = executed(instructions("HEALTHCHECK")[0])
    program, command, *flags = executed(instructions("CMD")[0])
    assert command == "serve"
    [token_file] = re.findall(r"TESTFLOOR_TOKEN_FILE=/(.*)", "\n".join(instructions("ENV")))
    monkeypatch.setenv("TESTFLOOR_TOKEN_FILE", str(image / token_file))
    with installed_server(tmp_path, [program], *flags) as server:
        run_against(server, *health_check)
        run_against(server, program, "book", "AAPL")
        assert server.console_url.endswith(f"?token={(image / token_file).read_text().strip()}")
        assert server.address("alfa-fix").host == "0.0.0.0"
    assert list((image / "data").rglob("*.journal"))
    with pytest.raises(subprocess.SubprocessError):
        run_against(server, *health_check)
