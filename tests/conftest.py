"""Keep every test, and every process that a test starts, away from the user's own Neo4j and kernel cache."""

import os
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LONG_FILES = {"test_install", "test_local_server", "test_wider_rules"}
# These servers are small, and too short-lived to repay Java's optimising compiler.
QUICK_JAVA = (
    "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m -XX:+UseSerialGC "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)


def pytest_configure(config):
    # A shell's background job ignores SIGINT, and so would the processes that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    patch = pytest.MonkeyPatch()
    home = tempfile.TemporaryDirectory(prefix="fairbc-home-")
    config.add_cleanup(home.cleanup)
    config.add_cleanup(patch.undo)
    for name in list(os.environ):
        if name.startswith("NEO4J_") or name == "FAIRBC_NEO4J_PORT":
            patch.delenv(name)
    patch.setenv("FAIRBC_HOME", home.name)
    patch.setenv("FAIRBC_NEO4J_HEAP", "512m")
    patch.setenv("JAVA_TOOL_OPTIONS", QUICK_JAVA)
    patch.setenv(
        "NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR") or str(ROOT / ".pytest_cache" / "kernels")
    )
    # These import Numba, which reads the environment only once.
    config.pluginmanager.import_plugin("tests.database_fixtures")
    config.pluginmanager.import_plugin("tests.rare_paths")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile the kernels once, before each process would. A kernel that fails here fails in its tests too."""

    def compile_kernels(calls):
        program = f"from fairbc_graphdb.answers.engine.warm_up import *; {calls}"
        subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True)

    compile_kernels("warm_up_counting()")
    halves = (
        "from fairbc_graphdb.answers.pick.cover import warm_up_cover; warm_up_cover(); warm_up_extras(('near',))",
        "warm_up_extras(('wider', 'wider vertex counts', 'vertex counts', 'tall'))",
    )
    with ThreadPoolExecutor() as threads:
        threads.map(compile_kernels, halves)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under xdist, one process takes all tests of the shared Neo4j, and the others take whole files.

    The longest work comes first, so that no process is left alone with it at the end.
    """
    items.sort(key=lambda item: ("server" not in item.fixturenames, item.path.stem not in LONG_FILES))
    for item in items:
        item.add_marker(pytest.mark.xdist_group("neo4j" if "server" in item.fixturenames else item.path.stem))


@pytest.fixture(scope="session", autouse=True)
def no_server_left_running():
    """A command with no address starts the local Neo4j of the tests' FAIRBC_HOME."""
    home = Path(os.environ["FAIRBC_HOME"])
    yield
    if any(home.iterdir()):
        from fairbc_graphdb.data.local import LocalServer

        LocalServer(home).stop()
