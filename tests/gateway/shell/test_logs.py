import io
import json

import pytest
import structlog

from gateway.shell.logs import start_logging


@pytest.fixture
def stream():
    yield io.StringIO()
    structlog.reset_defaults()


def test_lines_wait_for_the_announcement(stream):
    output = start_logging(stream, "json")
    structlog.get_logger().info("restored", login=b"ALFA1")
    assert stream.getvalue() == ""
    output.release("ready")
    first, second = stream.getvalue().splitlines()
    assert first == "ready"
    assert json.loads(second).items() >= {"event": "restored", "level": "info", "login": "ALFA1"}.items()


def test_a_clients_text_cannot_forge_a_line(stream):
    start_logging(stream, "text").release()
    structlog.get_logger().warning("refused\n", port="a", login="x\n\x1b[2J y=1")
    assert stream.getvalue().split(" ", 1)[1] == 'warning refused\\n port=a login="x\\n\\u001b[2J y=1"\n'
