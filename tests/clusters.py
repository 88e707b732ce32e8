"""A real Dask scheduler and workers, as processes on 127.0.0.1."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
from distributed import Client

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def kill(process):
    """With what it has started, such as a second compiler."""
    if process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
    process.wait()


class Processes:
    def __init__(self, folder):
        self.started, self.folder = [], folder

    def __enter__(self):
        file = self.folder / "scheduler.json"
        scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        try:
            wait_until(lambda: file.exists() and file.stat().st_size)
            self.address = json.loads(file.read_text())["address"]
            self.client = Client(self.address, set_as_default=False)
        except BaseException:
            kill(scheduler)
            raise
        return self

    def __exit__(self, *error):
        try:
            self.client.close()
        finally:
            for process in self.started:
                kill(process)

    def _start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.started.append(subprocess.Popen(command, cwd=self.folder, env=os.environ | environment))
        return self.started[-1]

    def workers(self):
        return [process for process in self.started[1:] if process.poll() is None]

    def add_worker(self, **environment):
        before = set(self.client.nthreads())
        worker = self._start("worker", self.address, "--nthreads", "1", "--no-nanny", **environment)
        wait_until(lambda: set(self.client.nthreads()) - before)
        return worker

    def remove(self, worker):
        before = len(self.client.nthreads())
        kill(worker)
        wait_until(lambda: len(self.client.nthreads()) < before)

    def jobs_held(self):
        def held():
            from fairbc_graphdb.answers.engine.cluster.on_cluster import held_jobs

            return len(held_jobs)

        return self.client.run(held)

    def is_idle(self):
        def on_scheduler(dask_scheduler):
            plugins = [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]
            return len(dask_scheduler.tasks) + sum("fairbc" in name for name in plugins)

        running = self.client.run(lambda dask_worker: dask_worker.state.executing_count)
        return not any(
            [self.client.run_on_scheduler(on_scheduler), *running.values(), *self.jobs_held().values()]
        )
