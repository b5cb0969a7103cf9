from tests.support.server import running_server


def test_a_server_in_a_subprocess_runs_the_build_under_test(request, tmp_path):
    with running_server(tmp_path) as server:
        assert server.control.request("GET", "/health")["compiled"] is (request.config.getoption("build") == "compiled")
