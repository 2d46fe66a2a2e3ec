"""Splits OpenDSS scripts into commands and their parameters, as OpenDSS's own parser does."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

QUOTES = ('""', "''", "[]", "()", "{}")

_WORD = r"""(?: "[^"]*"? | '[^']*'? | \[[^\]]*\]? | \([^)]*\)? | \{[^}]*\}? | (?:[^\s,=!/]|/(?!/))+ )"""
# Atomic, so that a quoted word is never read again as something else.
_PARAMETER = re.compile(rf"\s*+ (?!!|//|$) ((?>{_WORD}))?+ \s*+ (?: (=) \s*+ ((?>{_WORD}))? \s*+ )? ,?", re.VERBOSE)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f]")


class Parameter(NamedTuple):
    name: str  # "" for one that is given by position
    value: str  # without its quotes


def statements(script: str) -> Iterator[tuple[int, list[Parameter]]]:
    """The line number and the parameters of each line that is more than a comment."""
    in_comment = False
    for number, line in enumerate(script.split("\n"), start=1):
        in_comment = in_comment or line.lstrip().startswith("/*")
        if in_comment:
            in_comment = "*/" not in line
        elif parameters := split_parameters(line):
            yield number, parameters


def split_parameters(line: str) -> list[Parameter]:
    line = re.sub(r"^\s*~", "~ ", _CONTROL_CHARACTERS.sub(" ", line))
    parameters = []
    position = 0
    while match := _PARAMETER.match(line, position):
        first, equals, second = match.groups(default="")
        name, value = (first, second) if equals else ("", first)
        parameters.append(Parameter(_unquoted(name), _unquoted(value)))
        position = match.end()
    return parameters


def spelt_out(word: str, names: Sequence[str]) -> str | None:
    """The name that a word stands for: itself, or else the first that starts with it. Names are in lower case."""
    word = word.lower()
    return word if word in names else next((name for name in names if word and name.startswith(word)), None)


def _unquoted(word: str) -> str:
    for opening, closing in map(tuple, QUOTES):
        if word.startswith(opening):
            return word[1:].removesuffix(closing).strip()
    return word
