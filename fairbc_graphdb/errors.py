"""The errors that fairbc raises on purpose. Each message names the cause and the fix."""


class FairbcError(Exception):
    """Base of every error that fairbc raises on purpose."""


class InputError(FairbcError, ValueError):
    """The data, a name or a parameter is wrong, and the caller can correct it."""


def missing_extra(feature: str, extra: str) -> FairbcError:
    """The error for a feature whose optional packages are not installed."""
    return FairbcError(
        f"{feature} needs the extra '{extra}'. In a checkout of fairbc, run: pip install '.[{extra}]'. "
        f"From its git URL, run: pip install 'fairbc-graphdb[{extra}] @ git+URL'."
    )
