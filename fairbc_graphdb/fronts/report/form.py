"""What the page calls each option: in its form, in the library's messages, and in the changes that it offers."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide, Noun
from fairbc_graphdb.fronts.report.wording import and_list, named
from fairbc_graphdb.model.declaring import ByGroup, Ids, OneOf, Option, Texts, side_and_part
from fairbc_graphdb.model.messages import Voice

# By an option's name without its side, in the order of the form. One that is not here gets its name and its help.
_LABELS = {
    "place": "Give a team to all",
    "score": "Score by",
    "beta": "Fewest {lower.many} of each group",
    "alpha": "Fewest {upper.many} in common",
    "delta": "Most by which groups differ",
    "min_size": "Fewest {own.many} in all",
    "max_size": "Most {own.many} in all",
    "representation": "Mirror all {own.many} by",
    "minimum": "At least",
    "maximum": "At most",
    "shares": "Least share",
    "never_alone": "Never alone",
    "containing": "Must include",
    "seating": "Must include",
    "excluding": "Leave out",
    "pick": "Show",
    "limit": "Most teams",
    "max_uses": "Most teams for one {own.one}",
    "min_uses": "Fewest teams for one {own.one}",
    "raise_worst": "Raise the lowest score first",
    "misses": "Most gaps for each {lower.one} and each {upper.one}",
    "theta": "Least share of every group",
    "balance": "Balance {own.many} by",
    "attribute": "Balance {own.many} by",
    "values": "Takes part",
    "name": "Name",
}
_HINTS = {
    "representation": "With 0.8, each group has at least 0.8 times its share among all {own.many}.",
    "minimum": "At least 0 makes a group optional.",
    "shares": "A share is like 0.4 or 1/3.",
    "misses": "A gap is a link that a team lacks.",
}
_CHOICES = {
    "largest": "the largest teams",
    "disjoint": "teams that share nobody",
    "spread": "a variety of teams",
    "cover": "teams that overlap little",
    "sample": "a random sample",
    "each": "each attribute",
    "combined": "their combinations",
    "": "nothing",
    "lower": "{lower.many}",
    "upper": "{upper.many}",
}
_KINDS = {OneOf: "choice", Ids: "vertices", Texts: "flag"}
_PLACEHOLDERS = {"limit": "auto", "misses": "0", "representation": "off", "max_uses": "auto"}


class PageVoice(Voice):
    """Speaks in the graph's nouns, and names an option by its label in the form."""

    def __init__(self, nouns: Mapping[str, Noun]) -> None:
        super().__init__({})
        team = Noun("team", "teams")
        self.nouns = {**nouns, "result": team, "biclique": team, "edge": Noun("link", "links")}
        self._named: dict[str, str] = {}

    def label(self, name: str) -> str:
        _, part = side_and_part(name)
        return self._filled(_LABELS.get(part, part.replace("_", " ").capitalize()), name)

    def option(self, name: str, value: Any) -> str:
        if name.endswith(("_name", "_bins", "timeout")):  # The form has no such field.
            return super().option(name, value)
        self._named[name] = quoted = f"“{self.label(name)}”"
        return quoted if value is None or value is True else f"{quoted} ({self._value(name, value)})"

    def options(self, values: Mapping[str, Any]) -> str:
        return and_list([self.option(name, value) for name, value in values.items()])

    def command(self, name: str, typed: str) -> str:
        on_the_page = {"runs delete": "“Delete” on its page", "frontier": "The map in the form"}
        return on_the_page.get(name, f"'{typed}'")

    def named_in(self, message: str) -> list[str]:
        """The options that a message in this voice speaks of."""
        return [name for name, quoted in self._named.items() if quoted in message]

    def field(self, each: Option) -> dict[str, Any]:
        """An option for the form, whose script knows kinds of value, and no option by name."""
        side, part = side_and_part(each.name)
        kind = each.kind.each if isinstance(each.kind, ByGroup) else each.kind
        words = sorted(kind.words, key=[*_CHOICES, *kind.words].index) if isinstance(kind, OneOf) else []
        hint = self._filled(_HINTS.get(part, ""), each.name)
        has_default = each.default not in (None, ...) and part not in ("alpha", "beta")
        return {
            "name": each.name,
            "side": side,
            "kind": "flag" if each.type is bool else _KINDS.get(type(kind), "number"),
            "ofGroup": isinstance(each.kind, ByGroup | Texts),
            "label": self.label(each.name),
            "hint": hint if part in _LABELS else each.described(lambda name: self.option(name, None)),
            "placeholder": str(each.default) if has_default else self._value(each.name, None),
            "choices": [(word, self._value(each.name, word)) for word in words],
        }

    def change(self, name: str, value: Any, side: AnswerSide) -> str:
        """One change to the question. ``side`` is the one that the option speaks of."""
        match side_and_part(name)[1], value:
            case "containing" | "seating" | "excluding" as part, _:
                staying = set(map(str, value or ()))
                dropped = named(side, [row for row in side.chosen[part] if row.id not in staying])
                return f"Let {dropped} take part" if part == "excluding" else f"Do not require {dropped}"
            case "never_alone", _:
                return f"Never alone: {and_list(value) if value else 'nobody'}"
            case "values", _:
                return f"Only {and_list(value)} take part"
            case "minimum", dict() if not any(value.values()):
                return f"{and_list(list(value))} optional"
        return f"{self.label(name)}: {self._value(name, value)}"

    def _value(self, name: str, value: Any) -> str:
        if isinstance(value, dict):
            return and_list([f"{each} {group}" for group, each in value.items()])
        if value is None:
            return _PLACEHOLDERS.get(side_and_part(name)[1], "any")
        return self._filled(_CHOICES[str(value)], name) if str(value) in _CHOICES else str(value)

    def _filled(self, template: str, name: str) -> str:
        return template.format(own=self.nouns[side_of(name)], **self.nouns)


def remedies(answer: Answer, found: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each set of changes in words, and for the address where the page can ask again."""
    voice, question = PageVoice(answer.nouns), answer.question

    def remedy(changes: dict[str, Any]) -> dict[str, Any]:
        words = (voice.change(name, value, getattr(answer, side_of(name))) for name, value in changes.items())
        return {"words": "; ".join(words), "changes": address(changes, question) if question else None}

    return list(map(remedy, found))


def address(changes: Mapping[str, Any], question: Mapping[str, Any]) -> dict[str, str | None]:
    """Changes to a request's arguments, as changes to the page's address, which holds each as JSON."""
    update: dict[str, Any] = {}
    for name, value in changes.items():
        side = side_of(name)
        if name.endswith("values"):
            value = {question[f"{side}_attribute"][0]: value}
        elif name.endswith("shares") and value is None:
            update[f"{side}_representation"] = None
        elif isinstance(value, list | tuple):
            value = list(map(str, value)) or None  # JavaScript rounds integers beyond 2^53.
        update["misses" if name.endswith("misses") else name.replace("seating", "containing")] = value
    return {
        name: value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in update.items()
    }


def side_of(name: str) -> str:
    return side_and_part(name)[0] or "lower"


def place_in_form(each: Option) -> int:
    _, part = side_and_part(each.name)
    return [*_LABELS, part].index(part)
