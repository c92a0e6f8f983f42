"""One test's report: a PDF to sign, and its figures as JSON."""

from pathlib import Path

from monitor.analysis.course import Course
from monitor.report.paper import pdf
from monitor.report.single.details import write_details, write_provenance
from monitor.report.single.front import write_front_page
from monitor.report.single.measures import write_measures
from monitor.report.single.summary import Summary, summarise
from monitor.storage.saving import save_json

__all__ = ["summarise", "write_json", "write_pdf"]


def write_pdf(summary: Summary, course: Course, path: Path, appendix: bool = True) -> None:
    with pdf(path, f"Tilt test report · {summary.file}", "SIMULATED DATA" * (summary.origin == "simulated")) as paper:
        write_front_page(paper, summary, course)
        paper.new_page()
        write_details(paper, summary, course)
        if appendix:
            write_measures(paper, summary)
            write_provenance(paper, summary)


def write_json(summary: Summary, path: Path) -> None:
    """What is missing or undefined is null."""
    save_json(path, summary, enc_hook=float)
