"""Reduces an OpenDSS model, which is a script, to commands that are safe to run.

The engine never sees the model's own text or any file. This module follows redirects, reads coordinates and fills
in variables itself, and writes new commands for a short list of verbs and classes, none of which can touch a file,
load a library or start a program. Everything else is skipped, and counted for the report.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import SHOWN_PROBLEMS, InputError
from engine.limits import MAX_FILE_BYTES
from gis_data.importers.feeder import Point
from gis_data.importers.opendss.coordinates import coordinate_rows, point_of
from gis_data.importers.opendss.files import locate
from gis_data.importers.opendss.load_shapes import LoadShapes
from gis_data.importers.opendss.syntax import QUOTES, Parameter, spelt_out, statements
from gis_data.importers.text import read_text

# Lines and transformers take their phases and windings from these.
LIBRARY_CLASSES = {"linecode", "xfmrcode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata"}
NETWORK_CLASSES = {"circuit", "vsource", "line", "transformer", "autotrans", "reactor", "capacitor", "upfc", "load"}
SWITCHING_CLASSES = {"swtcontrol", "fuse", "recloser", "relay"}
PASSED_CLASSES = LIBRARY_CLASSES | NETWORK_CLASSES | SWITCHING_CLASSES
# The classes above refer to these by name. They can read files or load libraries, so only their names are passed on.
CURVE_CLASSES = {"loadshape", "growthshape", "spectrum", "xycurve", "tcc_curve"}
GENERATOR_CLASSES = {"generator", "pvsystem", "storage"}
PASSED_OPTIONS = {"allocationfactors", "cfactors", "defaultbasefrequency", "allowduplicates", "controlmode"}
# Other builds of OpenDSS have these. None of them joins two buses.
FOREIGN_CLASSES = {"windgen", "generic5", "fmonitor", "pvsystem2", "storage2", "invcontrol2", "storagecontroller2"}
SOLVE = "solve"  # in place of a power flow, switch controls act

MAX_FILES_READ = 50_000
MAX_NESTING = 50
MAX_VARIABLE_LENGTH = 10_000
_OUTSIDE = (
    "lies outside the model's folder. Copy it in and refer to it by a relative path, "
    "or import a folder or zip that holds the whole model."
)
_VARIABLE = re.compile(r"(?<![^\s,])@[^\s,.]*")


@dataclass(frozen=True)
class Vocabulary:
    """The engine's words, in lower case and in its own order, which settles what an abbreviation means."""

    commands: list[str]
    options: list[str]
    classes: list[str]


@dataclass
class Script:
    """Walks a model from its master file. `commands()` fills the other fields as it goes."""

    master: Path
    root: Path
    vocabulary: Vocabulary
    library_above: bool = False  # whether line codes may come from the folder above `root`

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    coordinates: dict[str, Point] = field(default_factory=dict)  # by bus, in lower case
    spelling: dict[str, str] = field(default_factory=dict)  # the engine puts "class.name" into lower case
    written: dict[str, dict[str, str]] = field(default_factory=dict)  # the named properties of lines and their codes
    shapes: LoadShapes = field(default_factory=LoadShapes)
    where: str = ""
    incomplete: bool = False  # a redirected file could not be read

    def __post_init__(self) -> None:
        self._folder = self.master.parent
        self._open_files: list[Path] = []
        self._variables: dict[str, str] = {}
        self._active = ("", "")
        self._files_read = self._characters_read = 0

    def commands(self) -> Iterator[str]:
        """Vetted commands, in order. `where` names the file and line that the latest came from."""
        yield from self._run(self.master)

    def complain(self, problem: str) -> None:
        self.problems.append(f"{self.where}: {problem}")
        if len(self.problems) >= SHOWN_PROBLEMS:
            raise InputError(*self.problems)

    def _run(self, path: Path) -> Iterator[str]:
        self._open_files.append(path)
        self._folder = path.parent
        for line, parameters in statements(self._read(path)):
            self.where = f"{self._shown(path)}, line {line}"
            yield from self._statement(parameters)
        self._open_files.pop()

    def _statement(self, parameters: list[Parameter]) -> Iterator[str]:
        first, *rest = parameters
        verb = "" if first.name else spelt_out(self._expand(first.value), self.vocabulary.commands)
        rest = [Parameter(name, self._expand(value)) for name, value in rest]
        target = rest[0].value if rest else ""
        if not self._open_files[-1].is_relative_to(self.root) and not self._defines_library(verb, target):
            raise InputError(*self.problems, f"{self.where}: this file {_OUTSIDE}")
        match verb:
            case None:
                self.complain(f"'{first.value[:40]}' is not an OpenDSS command. Correct it, or put ! before it.")
            case "":  # Load.house.kW=5, or just kW=5
                element, _, name = first.name.rpartition(".")
                if not element or self._select(element):
                    yield from self._command("edit", [Parameter(name, self._expand(first.value)), *rest])
            case "~" | "m" | "more":
                yield from self._command("edit", rest)
            case "new" | "edit" | "batchedit" | "open" | "close" | "enable" | "disable":
                if self._select(target):
                    yield from self._command(verb, rest[1:])
            case "select":
                self._select(target)
            case "clear" | "clearall":
                self.coordinates.clear()
                yield "clear"
            case "redirect" | "compile":
                yield from self._redirect(target, comes_back=verb == "redirect")
            case "buscoords" | "latlongcoords":
                self._read_coordinates(target, swapped=verb == "latlongcoords")
            case "setbusxy":
                self._set_bus_xy(rest)
            case "cd":
                self._change_folder(target)
            case "var":
                self._variables |= {name.lower(): value for name, value in rest}
            case "reset" if target[:1].lower() in ("", "c"):
                yield "reset controls"
            case "set" | "solve":
                yield from self._set_options(verb, rest)
            case _:
                self.skipped[verb] += 1

    def _defines_library(self, verb: str | None, target: str) -> bool:
        if verb == "new":
            return target.partition(".")[0].lower() in LIBRARY_CLASSES
        return verb in ("~", "m", "more") and self._active[0] in LIBRARY_CLASSES

    def _expand(self, value: str) -> str:
        expanded = _VARIABLE.sub(lambda name: self._variables.get(name[0].lower(), name[0]), value)
        if len(expanded) > len(value) + MAX_VARIABLE_LENGTH:
            raise InputError(
                f"{self.where}: variables pass the limit of {MAX_VARIABLE_LENGTH:,} letters. Shorten them."
            )
        return expanded

    def _select(self, element: str) -> bool:
        kind, dot, name = element.partition(".")
        kind, name = (kind.lower(), name) if dot else (self._active[0], element)
        if not name or (kind not in self.vocabulary.classes and kind not in {"circuit", *FOREIGN_CLASSES}):
            self._active = ("unknown", "")
            self.complain(f"'{element[:40]}' names no element of a known class. Write it as in Line.650632.")
            return False
        self._active = (kind, name)
        return True

    def _command(self, verb: str, parameters: list[Parameter]) -> Iterator[str]:
        kind, name = self._active
        if verb == "new":
            self.spelling[f"{kind}.{name.lower()}"] = name
        if kind == "circuit":
            self._active = ("vsource", "source")
            kind, name = (kind, name) if verb == "new" else self._active
        if kind in ("line", "linecode"):
            self.written.setdefault(f"{kind}.{name.lower()}", {}).update(
                (key.lower(), text) for key, text in parameters
            )
        if kind not in PASSED_CLASSES:
            if verb == "new" and kind != "loadshape":
                self.skipped[f"new {kind}"] += 1
            if kind == "loadshape" and verb in ("new", "edit"):
                parameters = self.shapes.stand_in(name, parameters, self._text_of)
            elif verb == "new" and kind in CURVE_CLASSES | GENERATOR_CLASSES:
                parameters = [Parameter("enabled", "no")] if kind in GENERATOR_CLASSES else []
            else:
                return
        if words := self._written([Parameter("", f"{kind}.{name}"), *parameters]):
            yield f"{verb} {words}"

    def _written(self, parameters: list[Parameter]) -> str | None:
        """Parameters in a form that the engine can read in one way only."""
        words = []
        for name, value in parameters:
            quotes = next((pair for pair in QUOTES if pair[1] not in value), None)
            if "=" in value:  # the engine reads any list from a file when told (file=...)
                self.complain(f"'{value[:40]}' takes values from elsewhere. Write the values themselves here.")
            elif unset := _VARIABLE.search(value):
                self.complain(f"the variable {unset[0][:40]} has no value. Set it with 'var' before this line.")
            elif quotes is None or not re.fullmatch(r"[\w%-]*", name):
                self.complain(f"'{name[:40]}={value[:40]}' cannot be read. Check its quotes and brackets.")
            else:
                words.append(f"{name}{'=' if name else ''}{quotes[0]}{value}{quotes[1]}")
        return " ".join(words) if len(words) == len(parameters) else None

    def _set_options(self, verb: str, parameters: list[Parameter]) -> Iterator[str]:
        for name, value in parameters:
            option = spelt_out(name, self.vocabulary.options)
            if option == "datapath":
                self._change_folder(value)
            elif option in ("object", "element"):
                self._select(value)
            elif option not in PASSED_OPTIONS:
                self.skipped[f"set {option or 'other options'}"] += 1
            elif words := self._written([Parameter(option, value)]):
                yield f"set {words}"
        if verb == "solve":
            yield SOLVE

    def _change_folder(self, reference: str) -> None:
        folder = locate(reference, self._folder, self.root)
        if folder and folder.is_dir():
            self._folder = folder
        else:
            self.notes.append(f"{self.where}: the change to a folder that is not in the model was ignored.")

    def _redirect(self, reference: str, comes_back: bool) -> Iterator[str]:
        path = self._find(reference, may_be_library=True)
        if path is None:
            self.incomplete = True
        elif path in self._open_files or len(self._open_files) >= MAX_NESTING:
            raise InputError(
                *self.problems, f"{self.where}: redirects to {path.name} go round in a circle. Remove one."
            )
        else:
            before = self._folder
            yield from self._run(path)
            self._folder = before if comes_back else self._folder

    def _read_coordinates(self, reference: str, swapped: bool) -> None:
        if path := self._find(reference):
            unread = []
            for line, bus, point in coordinate_rows(self._read(path)):
                if point:
                    self.coordinates[bus] = (point[1], point[0]) if swapped else point
                else:
                    unread.append(line)
            if unread:
                self.notes.append(
                    f"Lines of {self._shown(path)} that are not a bus, x and y were skipped: {len(unread):,}, "
                    f"starting with line {unread[0]}."
                )

    def _set_bus_xy(self, parameters: list[Parameter]) -> None:
        names = ("bus", "x", "y")
        given = {spelt_out(name, names) or at: value for at, (name, value) in zip(names, parameters, strict=False)}
        if point := point_of([given.get("x", ""), given.get("y", "")]):
            self.coordinates[given.get("bus", "").lower()] = point
        else:
            self.complain("the position cannot be read. Write it as in SetBusXY bus=650 x=200 y=350.")

    def _find(self, reference: str, may_be_library: bool = False) -> Path | None:
        for name in (reference, f"{reference}.dss"):
            path = locate(name, self._folder, self.root) or (self._library_file(name) if may_be_library else None)
            if path is None:
                self.complain(f"'{reference}' {_OUTSIDE}")
                return None
            if path.is_file():
                return path
        self.complain(
            f"the file '{reference}' is missing. Put it there or correct its name. "
            "Upload a model of several files as one zip."
        )
        return None

    def _text_of(self, reference: str) -> str:
        path = locate(reference, self._folder, self.root)
        return self._read(path) if path and path.is_file() else ""

    def _library_file(self, reference: str) -> Path | None:
        path = locate(reference, self._folder, self.root.parent) if self.library_above else None
        if path and path.parent == self.root.parent and path.suffix.lower() == ".dss" and path.is_file():
            return path
        return None

    def _read(self, path: Path) -> str:
        text = read_text(path)
        if "\0" in text[:100]:
            raise InputError(f"{self._shown(path)}: this is not a text file, as a model's files are. Replace it.")
        self._files_read += 1
        self._characters_read += len(text)
        if self._files_read > MAX_FILES_READ or self._characters_read > MAX_FILE_BYTES:
            raise InputError(
                f"{self.where}: the model reads more than the limit of {MAX_FILES_READ:,} files or "
                f"{MAX_FILE_BYTES >> 20} MB. Look for files that are redirected to again and again."
            )
        return text

    def _shown(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix() if path.is_relative_to(self.root) else f"../{path.name}"
