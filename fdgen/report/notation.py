"""The shape of a formula, shared by every format: order, signs, brackets and line breaks."""

import re
from abc import ABC, abstractmethod
from fractions import Fraction

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from fdgen.analysis.plain import standard_switches
from fdgen.problem.symbols import Call, Jet, Partial
from fdgen.report.document import Formula

# Past so many operations an expression is cut into pieces, between which a line may break.
_LONGEST_PIECE = 14
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
GREEK = _GREEK.split()
_SPELLINGS = {"Min": "min", "Max": "max"}


class Notation(ABC):
    """Subclasses supply the marks. Operators are = ~ < <= > >= != + - , ( ) ... and or."""

    stacks_fractions = True  # so that a sum above or below the bar needs no brackets

    @abstractmethod
    def name(self, stem: str, below: list[str], index: list[str]) -> str:
        """A name, what follows its underscores, and the indices of a nodal value."""

    @abstractmethod
    def number(self, digits: str) -> str: ...

    @abstractmethod
    def operator(self, sign: str, unary: bool = False) -> str: ...

    @abstractmethod
    def times(self) -> str: ...

    @abstractmethod
    def over(self, top: str, bottom: str, compound: bool) -> str: ...

    @abstractmethod
    def raised(self, base: str, exponent: str, compound: bool) -> str: ...

    @abstractmethod
    def brackets(self, inside: str) -> str: ...

    @abstractmethod
    def differentiated(self, inside: str, letter: str) -> str: ...

    @abstractmethod
    def primed(self, name: str, count: int) -> str: ...

    @abstractmethod
    def cases(self, branches: list[tuple[str, str | None]]) -> str: ...

    def applied(self, name: str, args: list[str]) -> str:
        return self.name(name, [], []) + self.brackets(self.operator(",").join(args))

    def pieces(self, math: Formula | Expr) -> list[str]:
        """The formula in pieces that may go on separate lines."""
        pieces: list[str] = []
        before, last = "", ""
        for part in math.parts if isinstance(math, Formula) else (math,):
            if isinstance(part, str):
                unary = part == "-" and (bool(last) or not pieces)
                before, last = before + self.operator(part, unary), part
            else:
                first, *others = self._pieces(standard_switches(part), grouped=last == "-")
                pieces += [before + first, *others]
                before = last = ""
        return [*pieces[:-1], "".join(pieces[-1:]) + before]

    def _pieces(self, expr: Expr, grouped: bool = False) -> list[str]:
        if expr.is_Add:
            pieces: list[str] = []
            for negative, term in _signed_terms(expr):
                first, *others = self._pieces(term)
                sign = self.operator("-" if negative else "+", unary=not pieces)
                pieces += [(sign if negative or pieces else "") + first, *others]
            if grouped:
                pieces[0] = self.operator("(") + pieces[0]
                pieces[-1] += self.operator(")")
            return pieces
        sums = [factor for factor in sympy.Mul.make_args(expr) if factor.is_Add]
        is_quotient = any(_is_reciprocal(f) and f.base.is_Add for f in sympy.Mul.make_args(expr))
        if not sums or sympy.count_ops(expr) <= _LONGEST_PIECE * (3 if is_quotient else 1):
            return [self.show(expr)]
        longest = max(sums, key=sympy.count_ops)
        last = [factor for factor in expr.args if _is_unknown(factor)]
        rest = sympy.Mul(*(factor for factor in expr.args if factor not in (longest, *last)))
        if rest.is_Add:
            front = self._pieces(rest, grouped=True)
        else:
            front = [self.operator("-", unary=True)] if rest == -1 else self._pieces(rest)
        inner = self._pieces(longest, grouped=True)
        inner[-1] = self.times().join([inner[-1], *map(self.show, last)])
        if rest != 1:
            inner[:1] = [*front[:-1], front[-1] + ("" if rest == -1 else self.times()) + inner[0]]
        return inner

    def show(self, expr: Expr) -> str:
        if expr.is_Symbol:
            return self._symbol(expr.name)
        if isinstance(expr, Boolean):
            return self._condition(expr)
        if expr.is_Add:
            terms = _signed_terms(expr)
            signs = [self.operator("-" if negative else "+") for negative, _ in terms]
            signs[0] = self.operator("-", unary=True) if terms[0][0] else ""
            return "".join(s + self.show(term) for s, (_, term) in zip(signs, terms, strict=True))
        if expr.is_Integer and expr >= 0:
            return self.number(str(expr))
        if expr.is_Mul or expr.is_Rational or _is_reciprocal(expr):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        return self._function(expr)

    def _symbol(self, name: str) -> str:
        if name.startswith("["):  # a matrix, as lecture notes write it
            return self.operator("[") + self._symbol(name[1:-1]) + self.operator("]")
        whole, _, index = name.rstrip("]").partition("[")
        stem, *below = whole.split("_")
        return self.name(stem, below, index.split(",") if index else [])

    def _condition(self, test: Boolean) -> str:
        if test.is_Relational:
            sign = "=" if test.rel_op == "==" else test.rel_op
            return self.show(test.lhs) + self.operator(sign) + self.show(test.rhs)
        if isinstance(test, sympy.And | sympy.Or):
            joint = self.operator("and" if isinstance(test, sympy.And) else "or")
            shown = [(self.show(arg), arg.is_Relational) for arg in test.args]
            return joint.join(text if bare else self.brackets(text) for text, bare in shown)
        normal = test.to_nnf() if test.args else test
        return self.show(normal) if normal != test else self.name(str(test), [], [])

    def _factor(self, factor: Expr) -> str:
        return self.brackets(self.show(factor)) if factor.is_Add else self.show(factor)

    def _product(self, expr: Expr) -> str:
        number, rest = expr.as_coeff_Mul(rational=True)
        factors = sorted(sympy.Mul.make_args(rest), key=_place_in_product) if rest != 1 else []
        top = [self._factor(factor) for factor in factors if not _is_reciprocal(factor)]
        bottom = [self._factor(1 / factor) for factor in factors if _is_reciprocal(factor)]
        if (decimal := _decimal(abs(number))) is not None:
            top.insert(0, self.number(decimal))
        else:
            top[:0] = [self.number(str(abs(number.p)))] * (abs(number.p) != 1 or not top)
            bottom[:0] = [self.number(str(number.q))] * (number.q != 1)
        if self.stacks_fractions and bottom:
            for side, reciprocal in ((top, False), (bottom, True)):
                own = [f for f in factors if _is_reciprocal(f) == reciprocal]
                if len(side) == len(own) == 1:
                    side[0] = self.show(1 / own[0] if reciprocal else own[0])
        text = self.times().join(top)
        if bottom:
            text = self.over(text, self.times().join(bottom), len(bottom) > 1)
        return self.operator("-", unary=True) + text if number < 0 else text

    def _power(self, base: Expr, exponent: Expr) -> str:
        if exponent == sympy.S.Half:
            return self.applied("sqrt", [self.show(base)])
        bare = base.is_Symbol or base.is_Function or (base.is_Integer and base > 0)
        shown = self.show(base) if bare else self.brackets(self.show(base))
        return self.raised(
            shown, self.show(exponent), not (exponent.is_Symbol or exponent.is_Integer)
        )

    def _function(self, expr: Expr) -> str:
        if isinstance(expr, sympy.Piecewise):
            branches = list(expr.args)
            last, test = branches.pop()
            while test == sympy.true and isinstance(last, sympy.Piecewise):  # one list of layers
                branches += last.args
                last, test = branches.pop()
            shown = [(self.show(value), self.show(condition)) for value, condition in branches]
            return self.cases(
                [*shown, (self.show(last), None if test == sympy.true else self.show(test))]
            )
        if isinstance(expr, Partial):
            return self.differentiated(self.brackets(self.show(expr.args[0])), expr.args[1].name)
        if not expr.args:
            return self.name({"I": "i", "E": "e"}.get(str(expr), str(expr)), [], [])
        args = [self.show(arg) for arg in expr.args]
        if not isinstance(expr, Call):
            name = type(expr).__name__
            return self.applied(_SPELLINGS.get(name, name), args)
        if len(args) == 1:
            name = self.primed(self._symbol(expr.input_name), expr.orders[0])
        else:
            labels = (a.name if a.is_Symbol else str(k + 1) for k, a in enumerate(expr.args))
            marks = "".join(label * n for label, n in zip(labels, expr.orders, strict=True))
            name = self._symbol(f"{expr.input_name}_{marks}" if marks else expr.input_name)
        return name + self.brackets(self.operator(",").join(args))


def _is_reciprocal(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp < 0)


def _decimal(number: Expr) -> str | None:
    """A number such as 5.67e-8, which was typed as a decimal and would be a long fraction."""
    if max(number.p, number.q) < 10**4 or not 10**-300 < number < 10**300:
        return None
    text = f"{float(number):.8g}"
    return text if Fraction(text) == Fraction(number.p, number.q) else None


def _is_unknown(factor: Expr) -> bool:
    """Whether it looks like a field, a derivative or a nodal value, which is written last."""
    pattern = r"\[|_([a-zA-Z])\1*t*$"
    return isinstance(factor, Jet) or bool(factor.is_Symbol and re.search(pattern, factor.name))


def _place_in_product(factor: Expr) -> tuple[int, str]:
    """Constants come first, then steps, functions and sums, and the unknown last."""
    base = factor.base if factor.is_Pow else factor
    if base.is_Symbol:
        return 5 if _is_unknown(base) else 2 if base.name in ("dx", "dt") else 1, base.name
    is_weight = base.is_Add and {symbol.name for symbol in base.free_symbols} == {"theta"}
    return 0 if base.is_number or is_weight else 4 if base.is_Add else 3, str(base)


def _signed_terms(total: Expr) -> list[tuple[bool, Expr]]:
    """Numbers first, nodes from right to left, and a plus sign in front where there is one."""

    has_number = total.as_coeff_Add()[0] != 0

    def place(term: Expr) -> tuple[int, float]:
        found = [re.search(r"\[[iN]?([+-]?\d+)?[,\]]", str(s)) for s in term.free_symbols]
        offsets = [int(match[1] or 0) for match in found if match]
        size = sympy.count_ops(term.as_coeff_Mul()[1]) if has_number else 0
        return size - term.is_number, -sum(offsets) / max(len(offsets), 1)

    ordered = sorted(total.as_ordered_terms(), key=place)
    signed = [(bool(term.as_coeff_Mul()[0] < 0), term) for term in ordered]
    first = next((k for k, (negative, _) in enumerate(signed) if not negative), 0)
    if len(signed) == 2 or signed[0][1].is_number:
        signed.insert(0, signed.pop(first))
    return [(negative, -term if negative else term) for negative, term in signed]


def scripts(below: list[str], index: list[str]) -> tuple[list[str], list[str]]:
    """The subscripts and the superscripts of a name: a time level goes above."""
    above = [part for part in index if part.startswith("n")]
    return [*filter(None, below), *(part for part in index if part not in above)], above
