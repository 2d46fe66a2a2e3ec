"""The headings and words of a damage report: the usual ones, those matched by hand, and a note of how each was read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine.community import Network
from engine.errors import InputError
from engine.fragility import STATES
from gis_data.event.layouts import DAMAGE, DAMAGE_SYNONYMS, ReportLayout
from gis_data.tables.columns import UNKNOWN, Table, quoted
from gis_data.tables.layout import Cell, plain_word
from gis_data.tables.reading import read_table
from gis_data.town.curve_tables import read_states

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = (*DAMAGE.required, *DAMAGE.optional)
_USUAL_WORDS = {
    "none": ("undamaged", "no damage", "intact", "ok"),
    "minor": ("light", "low", "tripped"),
    "moderate": ("medium",),
    "extensive": ("severe", "major", "heavy", "high"),
    "complete": ("destroyed", "collapsed", "total", "total loss"),
}
_STATE_OF = {
    word.replace(" ", ""): state
    for number, state in enumerate(STATES)
    for word in (*_USUAL_WORDS[state], f"ds{number}", f"{state} damage")
}


@dataclass(frozen=True)
class Matches:
    """What a user has matched by hand. It goes before any guess."""

    columns: Mapping[str, str] = field(default_factory=dict)  # one of COLUMNS -> its heading, or "" to read none
    words: Mapping[str, str] = field(default_factory=dict)  # a word of the state column -> one of STATES


@dataclass(frozen=True)
class Preview:
    """What there is to match in a file."""

    headings: tuple[str, ...]
    columns: dict[str, str]  # one of COLUMNS -> the heading that it is read from
    words: dict[str, str]  # each word of the state column that is not Relight's own -> its state, or "" if unknown


class _AnyHeader(ReportLayout):
    def likeness(self, row: Sequence[Cell]) -> tuple[int, int]:
        """With no known heading, the fullest row. Never 0, at which every sheet would seem to fit."""
        return 1 + len(self.columns_in(row)), sum(cell != "" for cell in row)


def preview_report(source: "Path | DataFrame", matches: Matches | None = None) -> Preview:
    """Works on a file that cannot yet be read as a report."""
    matches = matches or Matches()
    layout = _AnyHeader(DAMAGE.name, (), COLUMNS, aliases=DAMAGE.aliases, lenient=COLUMNS, chosen=matches.columns)
    table = read_table(source, layout)
    headings = tuple(dict.fromkeys(str(cell) for cell in table.header if cell != ""))
    return Preview(headings, headings_of(table), _other_words(table, matches))


def read_rows(source: "Path | DataFrame", network: Network, matches: Matches, name: str | None) -> Table:
    """A heading such as `ID` may hold ticket numbers. If it names no component, the next likeliest is tried."""
    layout = replace(DAMAGE, chosen=matches.columns)
    table = as_first_read = read_table(source, layout, name)
    while "component" not in matches.columns and "component" in table.columns and _names_nothing(table, network):
        heading = _word(headings_of(table)["component"])
        aliases = {word: column for word, column in layout.aliases.items() if _word(word) != heading}
        if len(aliases) == len(layout.aliases):
            return as_first_read
        layout, table = replace(layout, aliases=aliases), as_first_read
        with suppress(InputError):
            table = read_table(source, layout, name)
        if table is as_first_read:
            break
    return table


def _names_nothing(table: Table, network: Network) -> bool:
    texts = {text.casefold() for text in table.text("component") if text}
    return bool(texts) and texts.isdisjoint(key.casefold() for key in (*network.ids, *network.index_of_other))


def headings_of(table: Table) -> dict[str, str]:
    found = table.layout.columns_in(table.header)
    return {column: str(table.header[found[column][0]]) for column in COLUMNS if column in table.columns}


def guessed_columns(table: Table) -> dict[str, str]:
    """Those whose heading is only one of the usual synonyms, or was matched by hand."""
    own = {_word(word): column for word, column in DAMAGE.aliases.items() if word not in DAMAGE_SYNONYMS}
    strict = replace(DAMAGE, aliases=own).columns_in(table.header)
    found = table.layout.columns_in(table.header)
    return {column: heading for column, heading in headings_of(table).items() if strict.get(column) != found[column]}


def translate_states(table: Table, matches: Matches) -> dict[str, str]:
    """Put Relight's own word in place of each other one that is understood, and say which those were."""
    words = {word: state for word, state in _other_words(table, matches).items() if state}
    if words:
        table.columns["state"] = [words.get(text, text) for text in table.text("state")]
    return words


def reading_note(name: str, meanings: Mapping[str, str]) -> str:
    pairs = ", ".join(f"{quoted(text)} as {meaning}" for text, meaning in meanings.items())
    return f"{name}: read {pairs}. If that is wrong, use Relight's own names."


def _other_words(table: Table, matches: Matches) -> dict[str, str]:
    texts = list(dict.fromkeys(table.text("state")))
    distinct = Table(table.name, DAMAGE, list(range(len(texts))), {"state": list(texts)})
    return {
        text: matches.words.get(text) or _STATE_OF.get(_word(text), "")
        for text, state in zip(texts, read_states(distinct, required=False), strict=True)
        if state == UNKNOWN or text in matches.words
    }


def _word(text: str) -> str:
    return plain_word(text).replace("_", "")
