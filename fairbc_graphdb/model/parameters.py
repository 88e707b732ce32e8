"""The numbers that a rule is made of: checked as they are given, and written back exactly."""

import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeVar

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.terms import either, option

T = TypeVar("T")

# Both bounds keep the kernels' products of a size and a parameter inside 64 bits.
MAX_PARAMETER = 10**9
MAX_DENOMINATOR = 10**9
_MAX_EXPONENT = 30


def whole_number(subject: str, value: object, least: int) -> int:
    """``subject`` is what an error calls the value."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= MAX_PARAMETER:
        raise InputError(f"{subject} is {value!r}. Use a whole number from {least} to {MAX_PARAMETER:,}.")
    return int(value)


def share(subject: str, value: object, advice: str, allow_zero: bool = False) -> Fraction:
    """The exact decimal or fraction that was written, up to 1."""
    exact = _exact_fraction(str(value))
    if exact is None or not 0 <= exact <= 1 or not (exact or allow_zero):
        raise InputError(f"{subject} is {value!r}. {advice}")
    if exact.denominator > MAX_DENOMINATOR:
        raise InputError(f"{subject} is {value!r}. Use at most nine decimals, or a fraction such as '1/3'.")
    return exact


def share_text(exact: Fraction) -> str:
    """A decimal such as ``0.4`` where one exists, else a fraction such as ``1/3``."""
    decimal = f"{Decimal(exact.numerator) / exact.denominator:f}"
    return decimal if Fraction(decimal) == exact else str(exact)


def by_group(name: str, given: Any, read: Callable[[str, object], T]) -> dict[str, T] | None:
    """The checked value of each group that the argument ``name`` lists, or None if it lists none."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        example = either("F=1,M=1", "{'F': ..., 'M': ...}")
        raise InputError(f"{option(name)} is {given!r}. Give a value for each group, as in {example}.")
    values = {}
    for key, value in given.items():
        group = unicodedata.normalize("NFC", str(key))
        if group in values:
            raise InputError(f"{option(name)} names the group {group!r} twice. Give each group once.")
        values[group] = read(f"{option(name)} for {group!r}", value)
    return values or None


def _exact_fraction(text: str) -> Fraction | None:
    try:
        # Fraction would work out 10**exponent in full, however large.
        if "/" not in text and abs(Decimal(text).adjusted()) > _MAX_EXPONENT:
            return None
        return Fraction(text)
    except (ValueError, ArithmeticError):
        return None
