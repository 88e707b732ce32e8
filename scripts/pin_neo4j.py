"""Write the list of a Neo4j release's jars and their hashes. Needs Maven.

python scripts/pin_neo4j.py 5.26.30
"""

import argparse
import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

PINS = Path(__file__).parent.parent / "fairbc_graphdb" / "data" / "local" / "pins"
# Only Neo4j's bulk importer reads Parquet. The release of parquet-floor that 2026.10 names could not be resolved.
POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>fairbc</groupId><artifactId>pins</artifactId><version>0</version>
  <dependencies><dependency>
    <groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version>
    <exclusions><exclusion>
      <groupId>blue.strategic.parquet</groupId><artifactId>parquet-floor</artifactId>
    </exclusion></exclusions>
  </dependency></dependencies>
</project>"""


def class_path(version: str, repository: Path) -> list[Path]:
    """Have Maven download the release into ``repository``, failing on any wrong checksum."""
    with tempfile.TemporaryDirectory() as project:
        Path(project, "pom.xml").write_text(POM.format(version=version))
        options = [f"-Dmaven.repo.local={repository}", "-Dmdep.outputFile=jars", "-DincludeScope=runtime"]
        command = ["mvn", "--batch-mode", "--quiet", "--strict-checksums", "dependency:build-classpath"]
        subprocess.run([*command, *options], cwd=project, check=True)
        return [Path(jar) for jar in Path(project, "jars").read_text().split(os.pathsep)]


def pin(jar: Path, repository: Path) -> str:
    """The line ``group:artifact:version[:classifier] sha256``."""
    *group, artifact, version, _ = jar.relative_to(repository).parts
    classifier = jar.stem.removeprefix(f"{artifact}-{version}").lstrip("-")
    coordinate = ":".join(filter(None, (".".join(group), artifact, version, classifier)))
    return f"{coordinate} {hashlib.sha256(jar.read_bytes()).hexdigest()}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("version")
    parser.add_argument("--repository", type=Path, help="a local Maven repository (default: a new one)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as fresh:
        repository = (arguments.repository or Path(fresh)).resolve()
        pins = [pin(jar, repository) for jar in class_path(arguments.version, repository)]
    (PINS / f"{arguments.version}.txt").write_text("".join(pins), encoding="ascii", newline="\n")


if __name__ == "__main__":
    main()
