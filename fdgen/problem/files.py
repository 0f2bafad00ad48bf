"""A problem file in its three parts (options, settings and values), and changes to it."""

import keyword
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

from fdgen.errors import InputError, suggestion
from fdgen.problem.conditions import KINDS
from fdgen.problem.entries import SETTING_NAMES, EntryReader, Settings, is_number
from fdgen.problem.grammar import plain_name
from fdgen.problem.inputs import Value
from fdgen.problem.options import (
    LISTS,
    OPTION_NAMES,
    SHARED_NAMES,
    THETA_OPTIONS,
    Options,
    read_options,
)
from fdgen.problem.toml_text import read_toml
from fdgen.tables.alignment import aligned, separate_clocks
from fdgen.tables.table import Table

KEYS = (*OPTION_NAMES, *SETTING_NAMES, "values")
_SHARED_KEYS = (*SHARED_NAMES, "start", "tol")
# Words that people try, and that spelling alone would not lead to the key.
_SYNONYMS = {
    "initial": "u0 ic initial_condition initial_state",
    "nodes": "n nx points cells",
    "t_span": "t_end t_max t_final time duration",
    "t_eval": "times output outputs output_times",
    "dt": "step time_step timestep",
    "domain": "length x_span interval",
    "pde": "equation equations",
    "theta": "scheme",
    "ode": "odes scalar scalars",
    "stop": "event events until stop_when",
    "watch": "probe probes monitor observe",
    "tol": "tolerance error precision",
    "values": "parameters params constants inputs",
}


@dataclass(frozen=True)
class ProblemFile:
    path: Path
    options: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    values: Mapping[str, Value] = field(default_factory=dict)
    tables: tuple[Path, ...] = ()

    def scheme(self) -> Options:
        """The checked options. `tol` implies rosenbrock, and uneven nodes imply `nonuniform`."""
        options = read_options(self.options)
        if self.settings.tol is not None and not options.steady:
            _require_no_rival(self.options)
            options = read_options({**self.options, "method": "rosenbrock"})
        if self.settings.grading is None and not isinstance(self.settings.nodes, tuple):
            return options
        if "grid" in self.options and options.grid == "uniform":
            raise InputError(
                "grid is uniform, but a grading or a list of nodes is given. Leave one out."
            )
        return replace(options, grid="nonuniform")

    def with_options(self, options: Mapping[str, Any]) -> Self:
        given = {name: value for name, value in options.items() if value is not None}
        changes_method = read_options(options).method != "theta"
        unused = (*THETA_OPTIONS, "adaptive") if changes_method else ()
        kept = {name: value for name, value in self.options.items() if name not in unused}
        settings = replace(self.settings, tol=None) if _rival_of_tol(given) else self.settings
        return replace(self, options=kept | given, settings=settings)

    def uses_name(self, name: str) -> bool:
        """Whether an equation or a formula holds this name."""
        texts = " ".join(str(self.options.get(key, "")) for key in LISTS)
        formulas = [*self.values.values(), *(formula for _, formula in self.settings.formulas())]
        symbols = (s.name for formula in formulas for s in getattr(formula, "free_symbols", ()))
        return name in {*re.findall(r"\w+", plain_name(texts)), *symbols}

    def part(self, name: str, entry: Any) -> Literal["options", "settings", "values"]:
        """The part that NAME=VALUE changes. `left`, `right` and `theta` can belong to two."""
        if name in ("left", "right"):
            return "options" if _is_condition(entry) else "values"
        if name in self.values or (name == "theta" and self.scheme().theta is None):
            return "values"
        if name in _SHARED_KEYS and self.uses_name(name):
            return "values"
        if name in OPTION_NAMES:
            return "options"
        return "settings" if name in SETTING_NAMES else "values"

    def changed(self, changes: Mapping[str, Any], flags: Mapping[str, Any] | None = None) -> Self:
        """Apply NAME=VALUE pairs, whose tables lie relative to the working folder.

        A new `tol` overrides the file's method, but not one chosen here or by `flags`.
        """
        if "tol" in changes and self.part("tol", changes["tol"]) == "settings":
            chosen = {name: v for name, v in changes.items() if self.part(name, v) == "options"}
            _require_no_rival({**chosen, **(flags or {})})
        reader = EntryReader(Path(), list(self.tables))
        file = self
        for name, entry in by_plain_name(changes).items():
            part = file.part(name, entry)
            if part == "options":
                file = file.with_options({name: entry})
            elif part == "settings":
                settings = replace(file.settings, **{name: reader.setting(name, entry)})
                file = replace(file, settings=settings)
                file = file.with_options({"method": "rosenbrock"}) if name == "tol" else file
            else:
                value = reader.value(f"the value of {name}", entry)
                file = replace(file, values={**file.values, name: value})
        return replace(file, tables=tuple(reader.files)).on_one_clock()

    def on_one_clock(self) -> Self:
        tables = aligned(_tables_in(self.values), self.settings.start)
        return replace(self, values={**self.values, **tables})

    def table_lines(self) -> list[str]:
        """How each table was read."""
        initial = self.settings.initial
        starts = initial if isinstance(initial, Mapping) else {"": initial}
        named = {f"initial {name}".strip(): start for name, start in starts.items()}
        lines = [f"{name}: {table}" for name, table in _tables_in({**named, **self.values}).items()]
        note = separate_clocks(_tables_in(self.values), self.settings.start)
        return [*lines, note] if note else lines


def _require_no_rival(given: Mapping[str, Any]) -> None:
    if rival := _rival_of_tol(given):
        raise InputError(
            f"tol needs the method rosenbrock, which does not go with {rival}. Remove that, or "
            "use --estimate in place of tol to learn the error of your own steps."
        )


def _rival_of_tol(given: Mapping[str, Any]) -> str | None:
    """The first of these options that asks for the method theta."""
    options = read_options(given)
    asks = {
        "method": options.method == "theta",
        "theta": True,
        "startup": options.startup != "none",
        "adaptive": not options.adaptive,
    }
    rivals = (name for name in asks if asks[name] and given.get(name) is not None)
    return next((f"{name} = {given[name]}" for name in rivals), None)


def _tables_in(values: Mapping[str, Any]) -> dict[str, Table]:
    return {name: value for name, value in values.items() if isinstance(value, Table)}


def read_problem_file(file: str | os.PathLike[str]) -> ProblemFile:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f'a problem file is a path such as "wall.toml", not {file!r}.')
    path = Path(file)
    document = read_toml(path)
    try:
        return _interpreted(path, document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def by_plain_name(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Spell names as formulas do, so that λ, lambda and lambda_ are one."""
    named: dict[str, Any] = {}
    for typed, entry in entries.items():
        name = plain_name(str(typed).strip())
        name = name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name
        if name in named:
            raise InputError(f"'{name}' is given twice, once as '{typed}'. Remove one.")
        named[name] = entry
    return named


def misplaced(key: str) -> InputError:
    return InputError(
        f"'{key}' stands under [values], but is a key of the problem. Move it above [values]."
    )


def _interpreted(path: Path, document: dict[str, Any]) -> ProblemFile:
    if not document:
        raise InputError('the file is empty. Start it with a line such as pde = "u_t = u_xx".')
    for key in document:
        if key not in KEYS:
            raise InputError(f"unknown key '{key}'. {_remedy(key, document)}")
    for side in ("left", "right"):
        if is_number(datum := document.get(side)):
            raise InputError(
                f'{side} is a kind of condition, or an equation such as "u = {datum}". '
                f"To give the data of a kind, put {side} = {datum} under [values]."
            )
    entries = document.get("values", {})
    if not isinstance(entries, dict):
        raise InputError("values is a section. Write [values], and a line for each value below.")
    initial = document.get("initial")
    for key in initial if isinstance(initial, dict) else ():
        equations = f"{document.get('pde')} {document.get('ode')}"
        is_field = key in _SHARED_KEYS and re.search(rf"\b{key}(?:_|\b)", equations)
        if key in KEYS and key != "theta" and not is_field:
            raise InputError(f"'{key}' stands under [initial]. Move it above every [section].")

    reader = EntryReader(path.parent, [])
    options = {key: document[key] for key in OPTION_NAMES if key in document}
    read_options(options)
    settings = {key: reader.setting(key, document[key]) for key in document if key in SETTING_NAMES}
    values = {name: _value(reader, name, entry) for name, entry in by_plain_name(entries).items()}
    return ProblemFile(
        path, options, Settings(**settings), values, tuple(reader.files)
    ).on_one_clock()


def _value(reader: EntryReader, name: str, entry: Any) -> Value:
    is_data = name in ("left", "right")
    if name == "pde" or (is_data and _is_condition(entry)):
        raise misplaced(name)
    try:
        return reader.value(f"the value of {name}", entry)
    except InputError:
        if name in KEYS and not is_data:
            raise misplaced(name) from None
        raise


def _is_condition(entry: Any) -> bool:
    if isinstance(entry, list | tuple):
        return any(map(_is_condition, entry))
    if not isinstance(entry, str):
        return False
    return entry.strip().lower() in KINDS or re.search("(?<![<>=!])=(?!=)", entry) is not None


def _remedy(key: str, document: Mapping[str, Any]) -> str:
    texts = " ".join(str(document.get(name, "")) for name in (*LISTS, *SETTING_NAMES))
    names = {"sigma", "f", *re.findall(r"\w+", plain_name(texts))}
    if plain_name(key) in names:
        return "If it is a value in the equations, move it under [values]."
    for meant, words in _SYNONYMS.items():
        if key.lower() in words.split():
            return f"Did you mean '{meant}'?"
    return suggestion(key, KEYS)
