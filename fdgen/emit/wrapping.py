"""Long lines of generated code, broken where the expression is loosest."""

import re

WIDTH = 100
_SEPARATORS = ((", ",), (" if ", " else "), (" < ", " > "), (" + ", " - "), (" * ", " / "))


def wrap_code(source: str) -> str:
    return "\n".join(part for line in source.split("\n") for part in _wrapped(line))


def _wrapped(line: str) -> list[str]:
    text = line.lstrip()
    indent = line[: len(line) - len(text)]
    if len(line) <= WIDTH or text.startswith(("#", '"', 'f"')):
        return [line]
    statement = re.fullmatch(r"(return |[^=(]+? [-+]?= )(.*)", text)
    if statement and not text.endswith(","):
        head, value = statement.groups()
        if _split(value) is not None:
            return [f"{indent}{head}(", *_filled(value, indent + "    "), f"{indent})"]
    return _opened(text, indent)


def _filled(text: str, indent: str) -> list[str]:
    if len(indent + text) <= WIDTH:
        return [indent + text]
    pieces = _split(text)
    if pieces is None:
        return _opened(text, indent)
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(f"{indent}{lines[-1]} {piece}") <= WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return [part for line in lines for part in _filled(line, indent)]


def _opened(text: str, indent: str) -> list[str]:
    """Put what stands in the longest pair of brackets on lines of its own."""
    depths = _depths(text)
    spans = [match.span() for match in re.finditer("1+", "".join(str(min(d, 1)) for d in depths))]
    spans = [(start, end) for start, end in spans if start and text[start - 1] in "([{"]
    if not spans:
        return [indent + text]
    start, end = max(spans, key=lambda span: span[1] - span[0])
    inside = _filled(text[start:end], indent + "    ")
    return [indent + text[:start], *inside, indent + text[end:]]


def _split(text: str) -> list[str] | None:
    """Cut at the loosest separator outside all brackets; an operator starts its piece."""
    depths = _depths(text)
    for separators in _SEPARATORS:
        found = re.finditer("|".join(map(re.escape, separators)), text)
        cuts = [m.start() + (m[0] == ", ") for m in found if depths[m.start()] == 0]
        cuts = [cut for cut in cuts if cut > 1]
        if cuts:
            return [text[a:b].strip() for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    return None


def _depths(text: str) -> list[int]:
    """For each character, how many brackets or strings enclose it."""
    depths, depth, quoted = [], 0, False
    for token in re.findall(r"\\.|.", text):
        if token == '"':
            quoted = not quoted
        depth -= not quoted and token in (")", "]", "}")
        depths += [depth + quoted] * len(token)
        depth += not quoted and token in ("(", "[", "{")
    return depths
