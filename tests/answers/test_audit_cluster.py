"""The audit on a real Dask scheduler, on 127.0.0.1."""

import pytest
from distributed import LocalCluster
from pandas.testing import assert_frame_equal

import fairbc_graphdb as fb
from tests.cases import random_case, with_wider_rule

pytestmark = pytest.mark.integration


def test_a_cluster_gives_the_same_audit_and_the_same_best_results(force):
    force("all on the cluster")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        for case in (random_case(3), with_wider_rule(random_case(4), 4)):
            graph, rule, before = case.graph(), case.rule(), cluster.scheduler.n_tasks
            here, there = fb.audit(graph, rule), fb.audit(graph, rule, scheduler=cluster.scheduler_address)
            assert here == there and here.count and cluster.scheduler.n_tasks > before
            assert_frame_equal(here.to_frame(), there.to_frame())
        before, there = (
            cluster.scheduler.n_tasks,
            fb.best_results(graph, rule, scheduler=cluster.scheduler_address),
        )
        assert cluster.scheduler.n_tasks > before
    assert_frame_equal(fb.best_results(graph, rule), there)
