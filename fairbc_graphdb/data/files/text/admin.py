"""The headers of ``neo4j-admin import``, such as ``id:ID(User)``, ``year:int`` and ``:START_ID``."""

import re
from typing import NamedTuple

ROLES = ("ID", "START_ID", "END_ID")
_NOT_DATA = ("LABEL", "TYPE", "IGNORE")
_TYPES = "string|char|int|long|short|byte|float|double|boolean|point|duration|date|(?:local)?(?:date)?time"
_FIELD = re.compile(
    rf"(?P<name>[^:]*):(?P<kind>{'|'.join(ROLES + _NOT_DATA)}|(?:{_TYPES})(?:\[\])?)"
    r"(?:\((?P<space>[^()]*)\))?(?:\{.*\})?",
    re.IGNORECASE,
)


class Field(NamedTuple):
    """A column's name, its role or type in capitals, and its id space. Without a name it is not read."""

    name: str
    kind: str = ""
    space: str | None = None


def has_role(cell: str) -> bool:
    """Roles are written in capitals, which tells ``:ID`` from the ``dc:id`` of some other file."""
    match = _FIELD.fullmatch(cell)
    return bool(match and match["kind"] in ROLES)


def fields(cells: list[str]) -> list[Field]:
    """The columns of any header. In one without a role, a colon is part of the name."""
    if not any(map(has_role, cells)):
        return [Field(cell) for cell in cells]
    parsed = [_field(cell) for cell in cells]
    taken = {field.name for field in parsed}
    return [
        field._replace(name="id") if field.name == ":ID" and "id" not in taken else field for field in parsed
    ]


def _field(cell: str) -> Field:
    match = _FIELD.fullmatch(cell)
    if not match:
        return Field(cell)
    kind = match["kind"].upper()
    name = "" if kind == "IGNORE" else match["name"] or f":{kind}"
    return Field(name, kind, match["space"])


def is_property(field: Field) -> bool:
    return field.kind not in _NOT_DATA
