"""A file's bytes, unpacked and decoded, and the limits on what they may hold."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import webencodings

from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.model.messages import InputError, listing, option, shown

MAX_LINE = 4 << 20
MAX_FIELD = 1 << 20
MAX_COLUMNS = 16_384
MAX_NESTING = 64
ALWAYS_UNPACKED = 64 << 20
MAX_GROWTH = 200
PARQUET = b"PAR1\x15"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHUNK = 1 << 20
_ALWAYS_CELLS = 1 << 23
_CELLS_PER_BYTE = 8
LINE_END = re.compile(rb"[\r\n]")
_PACKINGS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_WITHOUT_LINES = re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?:\[\s*+[\[{]|\{\s*+\"|<\?xml|<graphml)")
_NO_CONTENT = re.compile(r"/$|^__MACOSX/|(?:^|/)\.DS_Store$")  # Folders, and what macOS adds to an archive.
# Formats that are known by their first bytes but not read, so that none is mistaken for a table.
_UNPACK = "Unpack it first."
_SAVE = "Save its table as CSV or Parquet."
_CONVERT = "Save the graph as GraphML or as a list of edges."
_UNREAD = (
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s:.{257})ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
    (b"|".join(_PACKINGS), "an archive within an archive", _UNPACK),
    (rb"SQLite format 3\x00", "a SQLite database", _SAVE),
    (rb"\x89HDF", "an HDF5 file", _SAVE),
    (rb"MATLAB [0-9.]+ MAT-file", "a MATLAB file", _SAVE),
    (rb"\x93NUMPY", "a NumPy file", "Load it in Python, and give the array to from_matrix."),
    (rb"\x80[\x02-\x05][\x95\]}(c]", "a Python pickle", _SAVE),
    (rb"ARROW1\x00|FEA1\x00", "an Arrow or Feather file", _SAVE),
    (rb"RD[AX][23]\n|X\n\x00\x00\x00", "an R data file", _SAVE),
    (rb"<stata_dta>|\$FL[23]@", "a Stata or SPSS file", _SAVE),
    (rb"%PDF-[0-9]", "a PDF document", _SAVE),
    (rb"(?i)\s*+<(?:!DOCTYPE )?html[\s>]", "an HTML page", "If it came from a download, fetch the raw file."),
    (rb"(?:<\?xml[^>]*+>)?\s*+<gexf[\s>]", "a GEXF file", _CONVERT),
    (rb"(?:Creator [^\n]*+\s*+)?(?:Version [^\n]*+\s*+)?graph\s*+\[\s", "a GML file", _CONVERT),
    (rb"(?:strict )?(?:di)?graph(?: [^\n{,;\t]*+)?\s*+\{\s", "a Graphviz file", _CONVERT),
    (rb"(?i)dl[\s,]++n[rc]?\s*+=", "a UCINET DL file", _CONVERT),
    (rb"(?i)(?:%[^\n]*+\s*+)*+@relation\s", "an ARFF file", _SAVE),
    (rb"nodedef>", "a GDF file", _CONVERT),
    (rb"B\r?\n[^\n]*+\n[0-9]++\r?\n[0-9]++\r?\n\r?\n", "a Burmeister context", _SAVE),
    (rb"@CONVERTED_FROM_|@ITEM=", "an SPMF file with metadata", "Remove the lines that start with @."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with 'git lfs pull'."),
)


def display_name(path: str | os.PathLike[str]) -> str:
    name = os.fspath(path)
    return name if name.isprintable() else repr(name)


def line_at(data: bytes, offset: int) -> int:
    """The line, from 1, of the byte at an offset."""
    feeds = int(np.count_nonzero(np.frombuffer(data, np.uint8)[:offset] == ord("\n")))  # Faster than count.
    if data.find(b"\r", 0, offset) < 0:
        return 1 + feeds
    return 1 + feeds + data.count(b"\r", 0, offset) - data.count(b"\r\n", 0, offset)


def read_bytes(path: str | os.PathLike[str], name: str) -> bytes:
    """Read a file or a pipe once. A line or an archive that is too long is refused before the rest is read."""
    content, unended = io.BytesIO(), 0
    with _opened(path, name) as (file, packed):
        chunk = file.read(_CHUNK)
        for pattern, kind, advice in _UNREAD:
            if re.match(pattern, chunk):
                raise InputError(f"{name} is {kind}, which fairbc does not read. {advice}")
        has_lines = not (chunk.startswith((PARQUET, *WORKBOOKS)) or _WITHOUT_LINES.match(chunk))
        while chunk:
            first = LINE_END.search(chunk)
            if has_lines and unended + (first.start() if first else len(chunk)) > MAX_LINE:
                raise InputError(
                    f"{name}, line {line_at(content.getvalue(), content.tell()):,}: the line is longer than "
                    f"{MAX_LINE >> 20} MiB. Check that the file is a table with one row on each line."
                )
            last = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            unended = len(chunk) - last - 1 if first else unended + len(chunk)
            content.write(chunk)
            if packed:
                _check_growth(content.tell(), packed.tell(), name)
            chunk = file.read(_CHUNK)
    return content.getvalue()


def as_utf8(data: bytes, encodings: str | None, name: str) -> bytes:
    """The text of a file that starts with a BOM, or else is in the encoding named for it, or else in UTF-8.

    ``encodings`` is a list such as ``cp1252,people.csv=utf-8``, in which the one with no file is for all others.
    """
    named = dict(each.strip().rpartition("=")[::2] for each in (encodings or "").split(","))
    own = named.get(name) or named.get(Path(name).name)
    if (encoding := own or named.get("")) or not data.isascii():
        try:
            "a".encode(label := encoding or "utf-8")
            codec = codecs.lookup(label)
            # Text in another encoding is hardly ever valid UTF-8 as well.
            if not own and not codec.name.startswith("utf-8") and _is_bare_utf8(data):
                more = f"{encodings},{Path(name).name}"
                raise Doubt.MAYBE_UTF8.error(name, as_utf8=f"{more}=utf-8", as_named=f"{more}={label}")
            text = webencodings.decode(data, webencodings.Encoding(label, codec), "strict")[0]
            # Files that were joined end to end have a BOM on later lines too.
            data = text.replace("\n\ufeff", "\n").encode()
        except InputError:
            raise
        except UnicodeDecodeError as error:
            line = error.object[: error.start].count(b"\n") + 1
            tried = encoding or error.encoding.upper()
            raise Doubt.ENCODING.error(f"{name}, line {line:,}", encoding=tried) from None
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding {shown(encoding)}. Use a name such as cp1252.") from None
    if b"\0" in data:
        raise InputError(
            f"{name}, line {line_at(data, data.index(0)):,}: a zero byte, so this is not text. Give a text file, "
            f"Parquet or a workbook. For UTF-16 with no BOM, give {option('encoding', 'utf-16-le')}."
        )
    return data.removesuffix(b"\x1a")


def _is_bare_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with no BOM, and more than ASCII."""
    is_plain = data.isascii() or data.startswith(codecs.BOM_UTF8)
    return not is_plain and data.decode(errors="replace").encode() == data


def is_mostly_padding(cells: int, data: bytes) -> bool:
    """Whether a table would have far more cells than its file has bytes, and so could fill the memory."""
    return cells > max(_ALWAYS_CELLS, _CELLS_PER_BYTE * len(data))


def _check_growth(unpacked: int, packed: int, name: str) -> None:
    if unpacked > max(ALWAYS_UNPACKED, MAX_GROWTH * packed):
        raise InputError(
            f"{name} unpacks to over {ALWAYS_UNPACKED >> 20} MiB and over {MAX_GROWTH} times its size. "
            "If you trust it, unpack it yourself, or save a workbook as CSV, and give that file."
        )


@contextmanager
def _opened(path: str | os.PathLike[str], name: str) -> Iterator[tuple[Any, io.BytesIO | None]]:
    """The content to read, and the stream that it is unpacked from. A zip archive says its size beforehand."""
    try:
        with Path(path).open("rb") as file:
            start = file.peek(16)
            unpack = next((unpack for mark, unpack in _PACKINGS.items() if re.match(mark, start)), None)
            if unpack:
                packed = io.BytesIO(file.read())
                yield unpack(packed), packed
            else:
                yield _in_zip(file.read(), name) if start.startswith(WORKBOOKS[0]) else file, None
    except InputError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error
        cause = shown(str(error))
        raise InputError(f"{name} is a damaged or incomplete archive ({cause}). Copy it again.") from error


def _in_zip(packed: bytes, name: str) -> Any:
    """The one file in a zip archive, or the archive itself if it is a workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(packed))
    except zipfile.BadZipFile:
        return io.BytesIO(packed)
    files = [file for file in archive.infolist() if not _NO_CONTENT.search(file.filename)]
    names = [file.filename for file in files]
    _check_growth(sum(file.file_size for file in files), len(packed), name)
    if "[Content_Types].xml" in names or "mimetype" in names:
        return io.BytesIO(packed)
    if len(files) != 1:
        raise InputError(
            f"{name} is a zip archive of {len(files):,} files ({listing(names)}). Unpack it, and give the right one."
        )
    # Python unpacks the other methods a whole block at a time, however large that turns out.
    if files[0].flag_bits & 1 or files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is a zip archive with a password or an unusual compression. {_UNPACK}")
    return archive.open(files[0])
