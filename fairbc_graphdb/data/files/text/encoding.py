"""Text in any usual encoding, as UTF-8."""

import codecs
import re
from itertools import islice

import pyarrow as pa

from fairbc_graphdb.data.files.unpacking import line_at
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ONE_BYTE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874")
_TWO_BYTE_PAGES = ("cp932", "gb18030", "cp949", "cp950")
_FOREIGN_LINE = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*")
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]{3}")
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]")
_SAMPLE_LINES = 2_000


def as_utf8(data: bytes, encoding: str | None, name: str, notes: list[str]) -> bytes:
    """``encoding`` applies only to a file that has no BOM and is not UTF-8, so files of both kinds can be mixed."""
    if encoding is not None:
        _check_known(encoding)
    found = next((found for mark, found in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if found is None and b"\0" in data:
        raise _not_text(data, name)
    if found not in (None, "utf-8") or not _is_utf8(data):
        data = _recoded(data, found or encoding or _code_page(data, name, notes), name)
        if b"\0" in data:
            raise _not_text(data, name)
    # Files that were joined end to end have a BOM on later lines too.
    if not data.isascii():
        data = data.replace(b"\n" + codecs.BOM_UTF8, b"\n").removeprefix(codecs.BOM_UTF8)
    return data.removesuffix(b"\x1a")


def _check_known(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {shown(encoding)}. Use a name such as cp1252.") from None


def _not_text(data: bytes, name: str) -> InputError:
    line = line_at(data, data.index(b"\0"))
    return InputError(
        f"{name}, line {line:,}: a zero byte, so this is not text. Give a CSV or other text file "
        "(which may be compressed), Parquet or an Excel workbook."
    )


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), min(len(data), 4096) // 16, 1):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        pa.scalar(data, pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _recoded(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        raise InputError(
            f"{name}, line {_line_of(data, encoding, error):,}: this is not {encoding} text. "
            f"Save the file as UTF-8, or name its code page with {option('encoding')}."
        ) from None


def _line_of(data: bytes, encoding: str, error: UnicodeError) -> int:
    if not isinstance(error, UnicodeDecodeError):
        return 1
    before = data[: error.start].decode(encoding, "replace").encode(errors="replace")
    return line_at(before, len(before))


def _code_page(data: bytes, name: str, notes: list[str]) -> str:
    """The likeliest Windows code page. A wrong one misspells names, but keeps different names apart."""
    matches = list(islice(_FOREIGN_LINE.finditer(data), _SAMPLE_LINES))
    legacy = [match for match in matches if not _is_utf8(match[0])]
    page = _detected(b"\n".join(match[0][:1000] for match in legacy)) if legacy else "utf-8"
    if page == "cp1252" and (accent := _UTF8_ACCENT.search(data)):
        raise _mixed(data, name, legacy[0].start(), accent.start())
    # In a page of two bytes a character, a few short lines are valid UTF-8 by chance.
    if len(matches) - len(legacy) > (len(matches) // 4 if page in _TWO_BYTE_PAGES else 0) and legacy:
        modern = next(match for match in matches if _is_utf8(match[0]))
        raise _mixed(data, name, legacy[0].start(), modern.start())
    if legacy:
        notes.append(
            f"{name} is not UTF-8. Read it as {page}, in which line {line_at(data, legacy[0].start()):,} is "
            f"{shown(legacy[0][0].decode(page, 'replace'))}. If that is misspelt, give {option('encoding')}."
        )
    return page


def _mixed(data: bytes, name: str, legacy: int, modern: int) -> InputError:
    return InputError(
        f"{name}, line {line_at(data, legacy):,}: a letter is not UTF-8, but one on line "
        f"{line_at(data, modern):,} is, so one name could be read as two. Save the whole file as UTF-8, "
        f"or name its code page with {option('encoding')}."
    )


def _detected(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    western = set(sample).isdisjoint(b"\x81\x8d\x8f\x90\x9d")
    # Accents here and there are too little to tell Latin pages apart, and most such files are Western.
    if western and 4 * len(_FOREIGN_RUN.findall(sample)) <= sample.count(b"\n"):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=[*_ONE_BYTE_PAGES, *_TWO_BYTE_PAGES]).best()
    return best.encoding if best else "cp1252"
