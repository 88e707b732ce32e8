"""What a workbook's XML tells, and its reader does not: where a sheet's cells reach, and which hold no value."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from fairbc_graphdb.data.files.unpacking import is_mostly_padding

_TAG = rb"<(?:\w+:)?"
_FILLED = re.compile(_TAG + rb'c\s[^<>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^<>]*+(?<!/)>\s*+<(?!/)')
# A formula whose result is the empty text has the type str, and an empty value.
_FAULT = re.compile(
    rb'%bc\s(?=[^<>]*?\br="([A-Z]{1,3}[0-9]{1,9})")'
    rb'(?:(?=[^<>]*?\bt="e")[^<>]*+>\s*+(?:%bf\b[^<>]*+(?:(?<=/)>|>[^<]*+<[^<>]*+>)\s*+)?%bv>([^<]{0,20})'
    rb'|(?![^<>]*?\bt="str")[^<>]*+>\s*+%bf\b[^<>]*+(?:(?<=/)>|>[^<]*+<[^<>]*+>)\s*+(?!%b(?:v>[^<]|is>)))'
    % (5 * (_TAG,))
)


class Scan(NamedTuple):
    """One sheet.

    Attributes:
        faults: Each cell that holds an error, or a formula that was never computed, and which of the two.
        sprawl: The range of its cells, such as ``A1:AZ1048576``, if nearly all of a huge one is empty.
    """

    faults: dict[str, str]
    sprawl: str | None


def scan_sheets(data: bytes) -> dict[str, Scan]:
    """By title. A workbook that is no .xlsx file gives nothing, and a damaged one is left to the reader."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {title: _scan(xml) for title, xml in _sheets(archive)}
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, SyntaxError, ValueError):
        return {}


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    parts = {part.filename.lower(): part for part in archive.infolist() if part.compress_type in usual}
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower().removeprefix("/") for link in links}
    for sheet in ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iterfind(
        "{*}sheets/{*}sheet"
    ):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if part := parts.get("xl/" + targets.get(link, "").removeprefix("xl/")):
            yield sheet.get("name", ""), archive.read(part)


def _scan(xml: bytes) -> Scan:
    faults = {
        match[1].decode(): "a formula with no value"
        if match[2] is None
        else repr(match[2].decode(errors="replace"))
        for match in (_FAULT.finditer(xml) if re.search(rb't="e"|[<:]f\b', xml) else ())
    }
    letters, first, last = set(), None, None
    for last in _FILLED.finditer(xml):
        first = first or last
        letters.add(last[1])
    if first is None or last is None:
        return Scan(faults, None)
    left, right = (end(letters, key=_column_number).decode() for end in (min, max))
    width = _column_number(right.encode()) - _column_number(left.encode()) + 1
    sprawls = is_mostly_padding(width * (int(last[2]) - int(first[2]) + 1), xml)
    return Scan(faults, f"{left}{int(first[2])}:{right}{int(last[2])}" if sprawls else None)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
