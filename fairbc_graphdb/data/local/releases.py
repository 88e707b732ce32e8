"""The Neo4j releases that the local server can be, and the jars that make up each."""

from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple


class Jar(NamedTuple):
    """A Maven artifact, and the SHA-256 that it must have."""

    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def filename(self) -> str:
        return "-".join(filter(None, self[1:])) + ".jar"


@dataclass(frozen=True)
class Release:
    """One release of Neo4j Community.

    Attributes:
        series: Names the data folder. A newer series would upgrade an older one's store for good.
        settings: Lines of ``neo4j.conf`` that other releases would refuse as unknown.
    """

    version: str
    series: str
    main_class: str
    settings: tuple[str, ...] = ()

    def jars(self) -> list[Jar]:
        """The class path, in order, as ``scripts/pin_neo4j.py`` wrote it."""
        pins = (files(__package__) / "pins" / f"{self.version}.txt").read_text(encoding="ascii")
        return [Jar(sha256, *name.split(":")) for name, sha256 in map(str.split, pins.splitlines())]


DEFAULT = Release("5.26.30", "5", "org.neo4j.server.CommunityEntryPoint")
NEWEST = Release(
    "2026.10.2",
    "2026",
    "org.neo4j.server.Neo4jCommunity",
    (
        "dbms.fleet_manager.enabled=false",
        "server.fleet_discovery.enabled=false",
        # Neo4j's own distributions set this, and the bare jars do not.
        "db.query.default_language=CYPHER_25",
    ),
)
RELEASES = {release.version: release for release in (DEFAULT, NEWEST)}
