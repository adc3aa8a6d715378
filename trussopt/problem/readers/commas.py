"""Commas inside a list that may be decimal or thousands marks, as in [2,5, 7,5]."""

import re
from collections.abc import Callable

from trussopt.problem.source import GROUND, KeyPath, Source, quote
from trussopt.problem.units.numerals import read_numeral, split_quantity

_TIGHT = re.compile(r"\d,\d")
_ODD = re.compile(r", |,0\d")  # beside a tight comma
_OF_ANY_LENGTH = ("choices", "areas")  # in other lists a split number shows as an entry too many
_OF_WHOLE_NUMBERS_OR_NAMES = ("bars", "divisions", "cases", "sections", "layers")


class CommaCheck:
    """Gathers the lists of one file, each as the text between its brackets."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.doubts: list[tuple[KeyPath, str]] = []
        self.pairs: list[tuple[KeyPath, str]] = []
        self.has_spaced_lists = False

    def add(self, path: KeyPath, text: str) -> None:
        self.has_spaced_lists |= ", " in text
        any_length = bool(path) and path[-1] in _OF_ANY_LENGTH
        if not (_TIGHT.search(text) and (any_length or _ODD.search(text))) or _holds_indices(path):
            return
        text = re.sub(r"(?m)\s#.*$", "", text)
        groups = [group.strip(" ,") for line in text.splitlines() for group in line.split(", ") if group.strip(" ,")]
        spaced = any(", " in line.strip() for line in text.splitlines())
        entries = [entry.strip() for group in groups for entry in group.split(",")]
        numbers = [group for group in groups if _TIGHT.search(group) and _is_one_number(group)]
        padded = [number for number in numbers if re.search(r",0\d", number)]  # nobody starts an entry like that
        if any_length:
            if padded or (path[-1] == "choices" and spaced and numbers and _is_surely_split(groups, entries)):
                raise self.source.error(path, _message((padded or numbers)[0], "would be"))
            if doubted := numbers if spaced else _split_without_spaces(entries, distinct=path[-1] == "choices"):
                self.doubts.append((path, doubted[0]))
            elif numbers and len(entries) == 2 * len(numbers):
                self.pairs.append((path, numbers[0]))
        elif padded or (spaced and (numbers := [number for number in numbers if not number.endswith(",0")])):
            self.doubts.append((path, (padded or numbers)[0]))

    def report(self, warn: Callable[[str], None]) -> None:
        """A lone pair such as [2,5] stands out only in a file whose other lists have spaces."""
        for path, number in self.doubts + self.pairs * self.has_spaced_lists:
            warn(self.source.describe(path, _message(number, "is")))


def _holds_indices(path: KeyPath) -> bool:
    key = next((key for key in reversed(path) if isinstance(key, str)), "")
    return key in _OF_WHOLE_NUMBERS_OR_NAMES or (key == "nodes" and path[0] != GROUND)


def _is_one_number(text: str) -> bool:
    numeral, unit = split_quantity(text) or ("", "")
    return "," not in unit and any(read_numeral(numeral, mark) is not None for mark in ".,")


def _unit(entry: str) -> str:
    return (split_quantity(entry) or ("", ""))[1]


def _is_surely_split(groups: list[str], entries: list[str]) -> bool:
    """Each group is one number with its unit, and the pieces are in no order."""
    sizes = [read_numeral((split_quantity(entry) or ("", ""))[0], ".") or 0 for entry in entries]
    in_order = sizes in (sorted(sizes), sorted(sizes, reverse=True))
    return not in_order and all(_is_one_number(group) and _unit(group) for group in groups)


def _split_without_spaces(entries: list[str], distinct: bool) -> list[str]:
    """The neighbours that read as one number, if only the second has a unit or repeats what should be distinct."""
    seen, found = set(entries[:1]), []
    for head, tail in zip(entries, entries[1:], strict=False):
        if (_unit(tail) or (distinct and tail in seen)) and _is_one_number(f"{head},{tail}"):
            found.append(f"{head},{tail}")
        seen.add(tail)
    return found


def _message(number: str, verb: str) -> str:
    return (
        f"{quote(number)} {verb} read as {number.count(',') + 1} entries, since a comma ends an entry of a list; "
        "for one number use a decimal point and no thousands mark, and otherwise put a space after the comma"
    )
