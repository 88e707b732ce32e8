"""`fairbc demo` from installs outside the checkout. They borrow their dependencies from this environment."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from fairbc_graphdb.data.local import LocalServer
from tests.needs import program

pytestmark = pytest.mark.integration

ROOT = Path(__file__).parents[2]
WHERE = "import fairbc_graphdb.data.database.statements as s; print(s.folder())"
PRUNE = "from fairbc_graphdb.answers.engine.warm_up import *; fair_core(smallest_graph())"


def run(*command, **options):
    return subprocess.run(command, capture_output=True, encoding="utf-8", **options)


def output(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement, site):
    options = ("--no-deps", "--no-build-isolation", "--no-index", "--target", site)
    output(sys.executable, "-m", "pip", "install", *options, requirement)


def demo(site, environment, prefix=()):
    """Run the demo, having checked that Python takes the package and its Cypher from ``site``.

    Each install has a kernel cache of its own. To save a minute, only the pruning is compiled for it.
    """
    options = {"cwd": site.parent, "env": environment | {"PYTHONPATH": str(site)}}
    where = output(*prefix, sys.executable, "-c", f"{PRUNE}; {WHERE}", **options)
    assert Path(where.strip()).is_relative_to(site)
    options["env"]["NUMBA_DISABLE_JIT"] = "1"
    return output(*prefix, site / "bin" / "fairbc", "demo", **options)


def demo_from_git(folder):
    """With no address, so that this install starts a Neo4j of its own."""
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    install(f"git+{ROOT.as_uri()}", folder / "site")
    own = {"FAIRBC_HOME": str(folder / "home"), "NUMBA_CACHE_DIR": str(folder / "kernels")}
    try:
        return demo(folder / "site", os.environ | own)
    finally:
        LocalServer(folder / "home").stop()


def demo_from_read_only_wheel(folder, cli_env):
    """The install, the home and the working folder all refuse writes, even by root."""
    frozen = folder / "frozen"
    output(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    install(next(folder.glob("*.whl")), frozen / "site")
    environment = {name: value for name, value in cli_env.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME", "FAIRBC_HOME"), str(frozen))
    environment["TMPDIR"] = str(folder)
    prefix = ()
    if os.geteuid() == 0:
        prefix = (program("setpriv"), "--bounding-set=-dac_override", "--inh-caps=-all")
    output("chmod", "-R", "a-w", frozen)
    try:
        assert run(*prefix, "touch", frozen / "site" / "fairbc_graphdb" / "written").returncode != 0
        return demo(frozen / "site", environment, prefix)
    finally:
        output("chmod", "-R", "u+w", frozen)


def assert_shows_teams_and_cypher(printed):
    assert "Senior" in printed and "Junior" in printed
    assert "MATCH" in printed


def test_the_demo_runs_from_a_git_url(tmp_path):
    assert_shows_teams_and_cypher(demo_from_git(tmp_path))


def test_the_demo_runs_from_a_read_only_wheel_that_holds_every_file(tmp_path, cli_env):
    assert_shows_teams_and_cypher(demo_from_read_only_wheel(tmp_path, cli_env))
    package = tmp_path / "frozen" / "site" / "fairbc_graphdb"

    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}

    cypher = {"cypher" / path for path in files(ROOT / "cypher")}
    assert files(package) == files(ROOT / "fairbc_graphdb") | cypher
