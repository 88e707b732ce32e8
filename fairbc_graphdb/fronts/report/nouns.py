"""What to call the vertices of each side, from their labels: ``Committee`` gives committee and committees."""

import re
from typing import NamedTuple

from fairbc_graphdb.model.wording import counted

_IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women"}
_NO_NOUNS = ("", "id", "ids", "upper", "lower", "source", "target", "from", "to")
_BETWEEN_WORDS = re.compile(r"[\s_]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Noun(NamedTuple):
    one: str
    many: str

    def counted(self, count: int) -> str:
        return counted(count, self.one, self.many)


def nouns(upper_label: str | None, lower_label: str | None) -> dict[str, Noun]:
    """Words that both labels begin with, such as the name of a project, tell nothing and are dropped."""
    upper, lower = _words(upper_label) or ["item"], _words(lower_label) or ["member"]
    while len(upper) > 1 < len(lower) and upper[0] == lower[0]:
        upper, lower = upper[1:], lower[1:]
    return {"upper": _noun(["linked", *upper] if upper == lower else upper), "lower": _noun(lower)}


def _words(label: str | None) -> list[str]:
    """Of a label, or of a file's column such as ``movieId``."""
    words = [word for word in _BETWEEN_WORDS.split(label or "") if word.lower() not in _NO_NOUNS]
    return [word if word.isupper() and len(word) <= 3 else word.lower() for word in words]


def _noun(words: list[str]) -> Noun:
    return Noun(" ".join(words), " ".join([*words[:-1], _plural(words[-1])]))


def _plural(word: str) -> str:
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    if word.endswith(("ss", "us", "x", "ch", "sh")):
        return word + "es"
    if re.search("[^aeiou]y$", word):
        return word[:-1] + "ies"
    takes_s = word[-1].isascii() and word[-1] != "s" and word not in _IRREGULAR.values()
    return word + "s" if takes_s else word
