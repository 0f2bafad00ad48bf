"""The result of `study`."""

from abc import abstractmethod
from collections.abc import Iterator
from html import escape
from typing import Any, Generic, TypeVar

from fdgen.report import html
from fdgen.report.document import Block, Document
from fdgen.report.result import Report
from fdgen.studies import findings as study_findings
from fdgen.studies.findings import Findings
from fdgen.studies.grading import Grades
from fdgen.templating import environment

Found = TypeVar("Found", Findings, Grades)


class Measurement(Report, Generic[Found]):
    """A verdict, then on a page the plot of the errors, then the tables."""

    def __init__(self, findings: Found) -> None:
        self._findings: Found = findings
        self.passed: bool = findings.passed

    @abstractmethod
    def _summary(self) -> Iterator[Block]: ...

    @abstractmethod
    def _details(self) -> Iterator[Block]: ...

    def _compose(self) -> Document:
        return Document(self._findings.title, (*self._summary(), *self._details()))

    def _html_body(self) -> str:
        from fdgen.studies import plots

        address = plots.data_address(plots.convergence(self._findings, titled=False))
        picture = f'<img src="{escape(address)}" alt="Errors under refinement, on log-log axes">'
        summary, details = (
            html.body(Document("", tuple(part))) for part in (self._summary(), self._details())
        )
        return f"{summary}\n{picture}\n{details}"

    def _repr_latex_(self) -> None:  # type: ignore[override]
        """Some notebooks prefer LaTeX, which has no plot."""


class Study(Measurement[Findings]):
    """The orders that a module shows on a manufactured solution.

    Attributes:
        passed: whether it converges to that solution at the verified orders, or faster.
    """

    def to_json(self) -> dict[str, Any]:
        return study_findings.as_json(self._findings)

    def to_html(self) -> str:
        """A whole page with the plots, the verification and the derivation. It needs no network."""
        # Imported here, since only this page needs them and they are slow to load.
        from fdgen.discretise.scheme import discretise
        from fdgen.explain.derivation import Derivation
        from fdgen.explain.verification import Verification
        from fdgen.studies import plots

        setting = self._findings.case.setting
        scheme = discretise(setting.problem)
        options = setting.problem.options
        is_theta = options.method == "theta" and not options.steady
        stability = plots.stability(scheme, setting.theta) if is_theta else None
        body = (
            environment()
            .get_template("report/study.html.j2")
            .render(
                study=self._html_body(),
                stability=stability and plots.data_address(stability),
                verification=Verification(scheme)._html_body(),
                derivation=Derivation(scheme, 5)._html_body(),
            )
        )
        return html.page(self._findings.title, body)

    def _summary(self) -> Iterator[Block]:
        return study_findings.summary(self._findings)

    def _details(self) -> Iterator[Block]:
        yield from study_findings.problem_section(self._findings)
        yield from study_findings.series_sections(self._findings)
