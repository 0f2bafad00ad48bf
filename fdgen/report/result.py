"""What the results of derive, verify and check have in common: every way to show them."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

from fdgen.report import html, latex, text
from fdgen.report.document import Document


class Report(ABC):
    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The results as plain data. Expressions are strings that `sympy.sympify` reads back."""

    @abstractmethod
    def _compose(self) -> Document: ...

    @cached_property
    def _document(self) -> Document:
        return self._compose()

    def __getstate__(self) -> dict[str, Any]:
        # The document holds formulas as they were typed, which unpickling would simplify.
        return {name: value for name, value in vars(self).items() if name != "_document"}

    def to_latex(self) -> str:
        """A whole LaTeX document."""
        return latex.render(self._document)

    def to_html(self) -> str:
        """A whole HTML page, which needs no network."""
        return html.page(self._document.title, self._html_body())

    def __str__(self) -> str:
        return text.render(self._document)

    def __repr__(self) -> str:
        return str(self)

    def _html_body(self) -> str:
        return html.body(self._document)

    def _repr_html_(self) -> str:
        return html.fragment(self._document.title, self._html_body())

    def _repr_latex_(self) -> str:
        return latex.body(self._document)
