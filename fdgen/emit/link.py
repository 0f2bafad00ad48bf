"""Copy into a module the runtime definitions that its scheme reaches, as they are written."""

import ast
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

RUNTIME = Path(__file__).parent.parent / "runtime"


@dataclass(frozen=True)
class File:
    """A file of the runtime, such as `general/newton`, and whether Numba compiles its functions."""

    name: str
    compiled: bool = False


@dataclass(frozen=True)
class Linked:
    imports: str
    head: str  # what must exist before the scheme is defined: types and decorators
    runtime: str


@dataclass(frozen=True)
class _Uses:
    names: frozenset[str]
    at_definition: frozenset[str]  # the names that are needed as soon as it is defined
    attributes: frozenset[str]


@dataclass(frozen=True, eq=False)
class _Definition:
    name: str
    text: str  # with the comment above it; of a class, all but its methods
    uses: _Uses
    kind: type[ast.stmt]
    methods: tuple["_Definition", ...] = ()


@dataclass(frozen=True)
class _Import:
    module: str
    member: str | None
    alias: str | None = None
    is_for_typing: bool = False


class _Parsed(NamedTuple):
    definitions: list[_Definition]
    imports: dict[str, _Import]
    aliases: dict[str, str]  # the runtime's names that it imports under others


def link(
    scheme: str,
    files: Sequence[File],
    interpreted: Collection[str] = (),
    facts: str = "",
    data: str = "",
) -> Linked:
    """A name belongs to the scheme, or else to the last of the `files` that defines it.

    Of the constants in `facts` those are kept that are read. `data` is more of the scheme, which
    stands after the runtime.

    `interpreted` names the scheme's functions that may have to run as Python. A compiled function
    that reaches one is then compiled only where compiled code calls it.
    """
    first = _parse(scheme).definitions
    own = first + _parse(data).definitions
    known: dict[str, _Definition] = {}
    imports: dict[str, _Import] = {}
    compiled: set[_Definition] = set()
    for file in files:
        definitions, found, aliases = _read(file.name)
        for old, new in _wrapped(known, aliases):
            known[new.name] = new
            compiled |= {new} if old in compiled else set()
        known |= {definition.name: definition for definition in definitions}
        compiled |= {d for d in definitions if file.compiled and d.kind is ast.FunctionDef}
        imports |= found
    constants = _parse(facts).definitions
    known |= {definition.name: definition for definition in constants}
    for definition in own:
        known.pop(definition.name, None)

    names, attributes = _reach(own, known)
    kernels = [d for d in known.values() if d in compiled and d.name in names]
    python = [d for d in own if "_compiled" not in d.uses.at_definition]
    python += [d for d in known.values() if d not in compiled and d.name in names]
    decorators = _decorators(kernels, python, interpreted, attributes)
    names, attributes = _reach(own, known, decorators.values())

    placed: dict[str, _Definition] = {}
    begun: set[str] = set()
    early = {n for d in first for part in (d, *d.methods) for n in part.uses.at_definition}
    # A decorator runs at once, and so needs all that its body does.
    called = {n for n in (*early, *decorators.values()) if n in known}
    early |= {definition.name for definition in constants}

    def place(name: str) -> None:
        if name in known and name not in placed and name not in begun:
            definition = known[name]
            begun.add(name)
            needs = [definition, *_kept(definition, attributes)]
            before = {n for d in needs for n in d.uses.at_definition} | {decorators.get(name, "")}
            if name in called:
                called.update(definition.uses.names)
                before |= definition.uses.names
            for other in known:
                if other in before and other != name:
                    place(other)
            placed[name] = definition

    for name in known:
        if name in names and (name in early or not name.startswith("_")):
            place(name)
    count = len(placed)
    for name in known:
        if name in names:
            place(name)
    texts = [(d, _text(d, attributes, decorators.get(d.name))) for d in placed.values()]
    defined = {*known, *(definition.name for definition in own)}
    used = {imports[name] for name in names - defined if name in imports}
    return Linked(_import_lines(used), _joined(texts[:count]), _joined(texts[count:]))


def _wrapped(
    known: Mapping[str, _Definition], aliases: Mapping[str, str]
) -> list[tuple[_Definition, _Definition]]:
    """A file that imports `_a as _b` gets as `_b` the `_a` of the files before it, to wrap it."""
    pattern = re.compile(rf"(?<![\w.])({'|'.join(aliases)})\b")

    def renamed(definition: _Definition) -> _Definition:
        uses = definition.uses
        names, early = (
            frozenset(aliases.get(name, name) for name in names)
            for names in (uses.names, uses.at_definition)
        )
        return replace(
            definition,
            name=aliases.get(definition.name, definition.name),
            text=pattern.sub(lambda match: aliases[match[0]], definition.text),
            uses=replace(uses, names=names, at_definition=early),
        )

    return [(known[name], renamed(known[name])) for name in aliases if name in known]


def _reach(
    roots: Iterable[_Definition], known: dict[str, _Definition], more: Iterable[str] = ()
) -> tuple[set[str], set[str]]:
    """The names and the attributes in use. A method counts once its name is an attribute in use."""
    names, attributes = set(more), set[str]()
    seen: set[_Definition] = set()
    pending = {part for root in roots for part in (root, *root.methods)}
    while pending:
        seen |= pending
        for definition in pending:
            names |= definition.uses.names
            attributes |= definition.uses.attributes
        reached = [known[name] for name in names if name in known]
        pending = {part for d in reached for part in (d, *_kept(d, attributes))} - seen
    return names, attributes


def _kept(definition: _Definition, attributes: Collection[str]) -> list[_Definition]:
    return [m for m in definition.methods if m.name in attributes or m.name.startswith("__")]


def _decorators(
    kernels: Sequence[_Definition],
    python: Sequence[_Definition],
    interpreted: Collection[str],
    attributes: Collection[str],
) -> dict[str, str]:
    """Each kernel's, by whether it may run as Python, is called from Python, or neither."""
    dual = set(interpreted)
    while more := {d.name for d in kernels if d.uses.names & dual} - dual:
        dual |= more
    callers = [*python, *(d for d in kernels if d.name in dual)]
    entered = {n for d in callers for part in (d, *_kept(d, attributes)) for n in part.uses.names}
    return {
        d.name: "_either" if d.name in dual else "_compiled" if d.name in entered else "_inner"
        for d in kernels
    }


def _text(definition: _Definition, attributes: Collection[str], decorator: str | None) -> str:
    methods = (method.text for method in _kept(definition, attributes))
    text = "\n\n".join([definition.text, *methods]).replace(":\n\n    ", ":\n    ", 1)
    return (
        text if decorator is None else f"\n{text}".replace("\ndef", f"\n@{decorator}\ndef", 1)[1:]
    )


def _joined(texts: Sequence[tuple[_Definition, str]]) -> str:
    """Constants stand together, and the rest two blank lines apart."""
    source, was_constant = "", False
    for definition, text in texts:
        is_constant = definition.kind not in (ast.FunctionDef, ast.ClassDef)
        source += ("\n" if is_constant and was_constant else "\n\n\n") + text
        was_constant = is_constant
    return source.lstrip("\n")


def _import_lines(used: Collection[_Import]) -> str:
    hints = sorted(f"    from {i.module} import {i.member}" for i in used if i.is_for_typing)
    used = {i for i in used if not i.is_for_typing}
    used |= {_Import("typing", "TYPE_CHECKING")} if hints else set()
    sections = []
    for is_standard in (True, False):
        own = [
            i for i in used if (i.module.split(".")[0] in sys.stdlib_module_names) == is_standard
        ]
        whole = (i for i in own if i.member is None)
        lines = sorted(f"import {i.module}" + f" as {i.alias}" * bool(i.alias) for i in whole)
        for module in sorted({i.module for i in own if i.member}):
            members = [i.member for i in own if i.module == module and i.member]
            members.sort(key=lambda name: (not name.isupper(), name[0].islower(), name.lower()))
            lines.append(f"from {module} import {', '.join(members)}")
        sections.append("\n".join(lines))
    sections += ["\n".join(["if TYPE_CHECKING:", *hints])] if hints else []
    return "\n\n".join(filter(None, sections))


@cache
def _read(name: str) -> _Parsed:
    return _parse((RUNTIME / f"{name}.py").read_text(encoding="utf-8"))


def _parse(source: str) -> _Parsed:
    lines = source.split("\n")
    definitions: list[_Definition] = []
    imports: dict[str, _Import] = {}
    aliases: dict[str, str] = {}
    body = ast.parse(source).body
    hints = [part for node in body if isinstance(node, ast.If) for part in node.body]
    for node in body + hints:
        if isinstance(node, ast.Import):
            imports |= {a.asname or a.name: _Import(a.name, None, a.asname) for a in node.names}
        elif isinstance(node, ast.ImportFrom):
            if node.module and not node.module.startswith("fdgen."):
                for alias in node.names:
                    imports[alias.name] = _Import(node.module, alias.name, None, node in hints)
            else:
                aliases |= {alias.name: alias.asname for alias in node.names if alias.asname}
        elif not isinstance(node, ast.Expr | ast.If):
            definitions += _definitions(node, lines)
    return _Parsed(definitions, imports, aliases)


def _definitions(node: ast.stmt, lines: Sequence[str]) -> Iterator[_Definition]:
    first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])]) - 1
    while first and lines[first - 1].lstrip().startswith("#"):
        first -= 1
    text = "\n".join(lines[first : node.end_lineno])
    if isinstance(node, ast.ClassDef):
        functions = [part for part in node.body if isinstance(part, ast.FunctionDef)]
        methods = tuple(method for part in functions for method in _definitions(part, lines))
        text = text[: text.index(methods[0].text)].rstrip() if methods else text
        rest = [*node.bases, *node.decorator_list, *(p for p in node.body if p not in functions)]
        yield _Definition(node.name, text, _uses(rest, []), ast.ClassDef, methods)
    elif isinstance(node, ast.FunctionDef):
        head = [node.args, *node.decorator_list, *([node.returns] if node.returns else [])]
        yield _Definition(node.name, text, _uses(head, node.body), ast.FunctionDef)
    elif isinstance(node, ast.Assign | ast.AnnAssign):
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        if not isinstance(target, ast.Name):
            raise TypeError(f"assign one name at a time in the runtime, not: {text}")
        yield _Definition(target.id, text, _uses([node], []), ast.Assign)


def _uses(head: Sequence[ast.AST], body: Sequence[ast.AST]) -> _Uses:
    early: set[str] = set()
    late: set[str] = set()
    local: set[str] = set()
    quoted: set[str] = set()
    attributes: set[str] = set()
    for parts, loaded in ((head, early), (body, late)):
        pending: list[Any] = list(parts)
        for node in pending:  # `ast.walk` is slow
            kind = type(node)
            if kind is ast.Name:
                (loaded if type(node.ctx) is ast.Load else local).add(node.id)
            elif kind is ast.Attribute:
                attributes.add(node.attr)
                pending.append(node.value)
            elif kind is list:
                pending += node
            elif kind is not ast.Constant and hasattr(node, "_fields"):
                pending += [getattr(node, field) for field in node._fields]
                if kind in (ast.alias, ast.FunctionDef, ast.arg):
                    local.add(node.arg if kind is ast.arg else node.name)
                if kind in (ast.arg, ast.AnnAssign):
                    quoted |= _quoted(node.annotation)
    quoted |= _quoted(head[-1]) if body else set()
    return _Uses(frozenset(early | quoted | late - local), frozenset(early), frozenset(attributes))


def _quoted(annotation: ast.AST | None) -> set[str]:
    if not (isinstance(annotation, ast.Constant) and isinstance(annotation.value, str)):
        return set()
    return {node.id for node in ast.walk(ast.parse(annotation.value)) if isinstance(node, ast.Name)}
