"""``fairbc sweep`` on a real Dask scheduler, on 127.0.0.1."""

import pytest
from distributed import LocalCluster

from tests.commands import fairbc, rule, team_files

pytestmark = pytest.mark.integration


def test_a_sweep_connects_once_for_the_whole_grid(tmp_path):
    question = [*team_files(tmp_path), "--lower-attribute", "group", *rule("1..4", 1), "--json"]
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        cells = fairbc("sweep", question, "--scheduler", cluster.scheduler_address).json()["cells"]
        events = [event for _, event in cluster.scheduler.get_events("all")]
        assert cluster.scheduler.n_tasks >= 3
    assert [cell["count"] for cell in cells] == [3, 2, 1, 0]
    assert [event.get("action") for event in events].count("add-client") == 1
