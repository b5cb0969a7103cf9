import pytest

from tests.support.scenarios import run_fixture

run = run_fixture()


@pytest.mark.parametrize(
    ("steps", "status", "complaint"),
    [
        ("{ connected = false }", 1, "user is still connected"),
        ("{ disconnect = true, connected = true }", 1, "user is not connected"),
        ("{ can_log_in = false }", 1, "the login of user was accepted"),
        ("{ fault = { refuse_logins = true }, can_log_in = true }", 1, "the login of user was refused"),
        ("{ fault = { drop_nxt = 1 }, expect = [] }", 2, "drop_next"),
        ("{ fault = { drop_packets = 1 }, expect = [] }", 1, "it runs nowhere: drop_packets"),
    ],
)
def test_a_fault_step_that_goes_wrong_says_how(run, steps, status, complaint):
    outcome, output = run(f'[[scenario]]\nname = "x"\nvenues = "bx"\nprotocols = "fix"\nsteps = [{steps}]')
    assert outcome == status
    assert complaint in output
