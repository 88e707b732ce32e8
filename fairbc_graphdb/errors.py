"""The errors that fairbc raises on purpose. Each message names the cause and the fix."""


class FairbcError(Exception):
    """Base of every error that fairbc raises on purpose."""


class InputError(FairbcError, ValueError):
    """The data, a name or a parameter is wrong, and the caller can correct it."""
