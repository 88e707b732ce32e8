"""The errors that fairbc raises on purpose. Each message names the cause and the fix."""

import os


class FairbcError(Exception):
    """Base of every error that fairbc raises on purpose."""


class InputError(FairbcError, ValueError):
    """The data, a name or a parameter is wrong, and the caller can correct it."""


def missing_extra(feature: str, extra: str, cause: ImportError | None = None) -> FairbcError:
    """The error for a feature whose optional packages are not installed, or by ``cause`` do not load."""
    if cause is not None and not isinstance(cause, ModuleNotFoundError):
        fix = (
            "Install the system's OpenMP library, which is libgomp1 on Debian and Ubuntu."
            if "libgomp" in str(cause)
            else "Install the library that this names, or install that package again."
        )
        return FairbcError(
            f"{feature} has the extra '{extra}', but a package of it does not load: {cause}. {fix}"
        )
    quote = '"' if os.name == "nt" else "'"
    return FairbcError(
        f"{feature} needs the extra '{extra}'. In a checkout of fairbc, run: pip install {quote}.[{extra}]{quote}. "
        f"From its git URL, run: pip install {quote}fairbc-graphdb[{extra}] @ git+URL{quote}."
    )


def check_type(name: str, value: object, *types: type) -> None:
    """Raise ``InputError`` unless a caller's argument is of one of these types."""
    if not isinstance(value, types):
        wanted = " or a ".join(kind.__name__ for kind in types)
        raise InputError(f"`{name}` is a {type(value).__name__}. Give a {wanted}.")
