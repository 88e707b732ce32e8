"""Reading a small file that an option names, such as a query or settings."""

from pathlib import Path

import webencodings

from fairbc_graphdb.model.messages import InputError, option


def text_of(path: Path, named_by: str) -> str:
    """The file is UTF-8, unless a BOM says otherwise."""
    try:
        return webencodings.decode(path.read_bytes(), webencodings.UTF8, "strict")[0]
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. {option(named_by)} takes a file, so check its path."
        ) from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
