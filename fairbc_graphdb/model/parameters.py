"""The kinds of value that options take. Each checks a value as it is given, and says how to mend it."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.terms import either

# Both bounds keep the kernels' products of a size and a parameter inside 64 bits.
MAX_PARAMETER = 10**9
MAX_DENOMINATOR = 10**9
_MAX_EXPONENT = 30


class Kind:
    """A value of the option's own Python type, which the code that uses it checks."""

    def checked(self, subject: str, value: Any) -> Any:
        """The value in its one normal form. ``subject`` is what an error calls it."""
        return value


class Texts(Kind):
    """One text or several, which are typed with commas between them."""


class Ids(Kind):
    """Ids or names of vertices."""


@dataclass(frozen=True)
class Whole(Kind):
    least: int = 1
    most: int = MAX_PARAMETER

    def checked(self, subject: str, value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or not self.holds(int(value)):
            raise InputError(
                f"{subject} is {value!r}. Use a whole number from {self.least} to {self.most:,}."
            )
        return int(value)

    def holds(self, number: int) -> bool:
        return self.least <= number <= self.most


@dataclass(frozen=True)
class Difference(Whole):
    """A whole number, or None for no limit, which is typed and stored as ``none``."""

    least: int = 0


class Uses(Kind):
    """A whole number, or the name of the column or property that has one for each vertex."""

    def checked(self, subject: str, value: Any) -> int | str:
        if isinstance(value, str):
            try:
                value = int(value) if float(value) % 1 == 0 and "." not in value else float(value)
            except ValueError:
                return value
        return Whole(0).checked(subject, value)


class Seconds(Kind):
    def checked(self, subject: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
            raise InputError(f"{subject} is {value!r}. Use a number of seconds above 0.")
        return float(value)


@dataclass(frozen=True)
class OneOf(Kind):
    words: tuple[str, ...]

    def checked(self, subject: str, value: Any) -> str:
        if not isinstance(value, str) or value not in self.words:
            *others, last = map(repr, self.words)
            raise InputError(f"{subject} is {value!r}. Use {', '.join(others)} or {last}.")
        return value


@dataclass(frozen=True)
class Share(Kind):
    """The exact decimal or fraction that was written, up to 1."""

    advice: str
    allows_zero: bool = False

    def checked(self, subject: str, value: Any) -> Fraction:
        exact = _exact_fraction(str(value))
        if exact is None or not 0 <= exact <= 1 or not (exact or self.allows_zero):
            raise InputError(f"{subject} is {value!r}. {self.advice}")
        if exact.denominator > MAX_DENOMINATOR:
            raise InputError(
                f"{subject} is {value!r}. Use at most nine decimals, or a fraction such as '1/3'."
            )
        return exact


@dataclass(frozen=True)
class ByGroup(Kind):
    """A value for each of some groups. Naming no group is the same as None."""

    each: Kind

    def checked(self, subject: str, value: Any) -> dict[str, Any] | None:
        if not isinstance(value, Mapping):
            example = either("F=1,M=1", "{'F': ..., 'M': ...}")
            raise InputError(f"{subject} is {value!r}. Give a value for each group, as in {example}.")
        values = {}
        for key, own in value.items():
            group = unicodedata.normalize("NFC", str(key))
            if group in values:
                raise InputError(f"{subject} names the group {group!r} twice. Give each group once.")
            values[group] = self.each.checked(f"{subject} for {group!r}", own)
        return values or None


def share_text(exact: Fraction) -> str:
    """A decimal such as ``0.4`` where one exists, else a fraction such as ``1/3``."""
    decimal = f"{Decimal(exact.numerator) / exact.denominator:f}"
    return decimal if Fraction(decimal) == exact else str(exact)


def plain(value: Any) -> Any:
    """A checked value as JSON holds it: a share is exact text."""
    if isinstance(value, dict):
        return {group: plain(each) for group, each in value.items()}
    if isinstance(value, Fraction):
        return share_text(value)
    return int(value) if isinstance(value, int) else value


def _exact_fraction(text: str) -> Fraction | None:
    try:
        # Fraction would work out 10**exponent in full, however large.
        if "/" not in text and abs(Decimal(text).adjusted()) > _MAX_EXPONENT:
            return None
        return Fraction(text)
    except (ValueError, ArithmeticError):
        return None
