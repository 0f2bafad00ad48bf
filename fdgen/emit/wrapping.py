"""Long lines of generated code, broken where the expression is loosest."""

import re

WIDTH = 100
_SEPARATORS = ((", ",), (" if ", " else "), (" or ", " < ", " > "), (" + ", " - "), (" * ", " / "))


def wrap_code(source: str) -> str:
    lines, depth = [], 0
    for line in source.split("\n"):
        text = line.lstrip()
        indent = line[: len(line) - len(text)]
        if text.startswith(("#", '"""')):
            lines.append(line)
            continue
        if len(line) <= WIDTH:
            lines.append(line)
        else:
            lines += _filled(text, indent) if depth else _statement(text, indent)
        code = re.sub(r'"[^"]*"|#.*', "", text)
        depth += sum(map(code.count, "([{")) - sum(map(code.count, ")]}"))
    return "\n".join(lines)


def _statement(text: str, indent: str) -> list[str]:
    statement = re.fullmatch(r"(return |(?:[^=(]+? [-+]?= )+)(.*)", text)
    if statement:
        head, value = statement.groups()
        if len(indent + head) >= WIDTH or ("," in head and value.isidentifier()):
            return _opened(f"({head.removesuffix(' = ')}) = {value}", indent)
        if _split(value) is not None:
            return [f"{indent}{head}(", *_filled(value, indent + "    "), f"{indent})"]
    return _opened(text, indent)


def _cut_string(prefix: str, content: str, indent: str) -> list[str]:
    lines = [""]
    for word in re.findall(r"(?:\{[^}]*\}|\S)+ *", content):
        if len(indent + lines[-1] + word) > WIDTH - 3:
            lines.append("")
        lines[-1] += word
    return [f'{indent}{prefix * ("{" in line)}"{line}"' for line in lines if line]


def _filled(text: str, indent: str) -> list[str]:
    if len(indent + text) <= WIDTH:
        return [indent + text]
    if string := re.fullmatch(r'(f?)"([^"]*)"', text):
        return _cut_string(string[1], string[2], indent)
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
    for head in re.finditer(r"\blambda [^:]*:", text):
        depths[head.start() : head.end()] = [1] * len(head[0])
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
