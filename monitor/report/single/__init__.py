"""One test's report: a PDF to sign, and its figures as JSON."""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from monitor.analysis.course import Course
from monitor.clinic.lab import Lab, load_lab
from monitor.report.lettering import unprintable
from monitor.report.paper import LINE, pdf
from monitor.report.single.appendix import write_appendix
from monitor.report.single.first_page import write_first_page
from monitor.report.single.letterhead import read_logo
from monitor.report.single.second_page import write_second_page
from monitor.report.single.summary import Summary, summarise
from monitor.storage.saving import save_json

__all__ = ["summarise", "write_json", "write_pdf"]


def write_pdf(summary: Summary, course: Course, path: Path, appendix: bool = True, lab: Lab | None = None) -> None:
    """Write the two clinical pages, and the appendix if it is wanted. The lab is the saved one, unless given."""
    lab, patient = lab or load_lab(), course.case.patient
    who = " · ".join(filter(None, (patient.name, patient.id)))  # on every page, since pages come apart
    simulated = "SIMULATED DATA" * (summary.origin == "simulated")
    with pdf(path, f"Tilt test report · {summary.file}", lab.paper, simulated, who) as paper:
        write_first_page(paper, summary, course, lab)
        if len(paper.pages) == 1:  # or else a long conclusion has run on, and page two follows it
            paper.new_page()
            paper.y -= LINE
        layout = write_second_page(paper, summary, course)
        if appendix:
            paper.new_page()
            write_appendix(paper, summary, course, layout)


def printing_problems(course: Course, lab: Lab) -> Iterator[str]:
    """What a report will not show as it should. None of it is worth having no report to sign."""
    if count := len(unprintable(msgspec.json.encode((lab.name, course.case, course.markers)).decode())):
        yield f"no installed font has {count} of its characters, which are printed as codes; install one that does"
    if lab.logo and read_logo(Path(lab.logo)) is None:
        yield f"the lab's logo {lab.logo} cannot be read, and is left out; set it again"


def write_json(summary: Summary, path: Path) -> None:
    """Write the figures. What is missing or undefined is null, and nothing identifies the patient."""
    save_json(path, summary, enc_hook=float)
