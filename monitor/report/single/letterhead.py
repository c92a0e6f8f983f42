"""The head of page one: the lab, the patient and the protocol."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import require
from monitor.analysis.course import Course
from monitor.analysis.moments import first_marked_s
from monitor.clinic.lab import Lab
from monitor.report.lettering import width, wrap
from monitor.report.paper import FAINT, LINE, SIZE, SMALL, WIDTH, Paper
from monitor.report.printing import Axes

_LOGO_ACROSS, _LOGO_DOWN = 120.0, 34.0
_LOGO_PIXELS = 600  # across: ample for print
_MOST_LOGO_PIXELS = 25_000_000
_FIELD_LINE = 13.0


def write_letterhead(paper: Paper, course: Course, lab: Lab) -> None:
    """What the recording does not hold is left as a line to fill in by hand."""
    top = paper.y
    paper.put(0, top + 10, "Tilt test report", bold=True, size=16)
    paper.y += 14
    for line in wrap(lab.name, WIDTH - _LOGO_ACROSS - 10, 9) if lab.name else ():
        paper.y += LINE
        paper.put(0, paper.y - 1, line, size=9)
    if lab.logo and (pixels := read_logo(Path(lab.logo))) is not None:
        _write_logo(paper, pixels, top - 6)
        paper.y = max(paper.y, top - 6 + _LOGO_DOWN)

    case, patient = course.case, course.case.patient
    age = "" if course.age_years is None or course.age_years < 0 else f" (age {course.age_years})"
    build = [
        patient.sex,
        patient.height_cm and f"{patient.height_cm:g} cm",
        patient.weight_kg and f"{patient.weight_kg:g} kg",
    ]
    paper.y += 2
    write_fields(
        paper, ("Patient", patient.name, 0.45), ("ID", patient.id, 0.25), ("Born", f"{patient.born or ''}{age}", 0.3)
    )
    write_fields(
        paper,
        ("Indication", patient.indication, 0.45),
        ("Date", f"{course.started:%Y-%m-%d %H:%M}" if course.started else "", 0.25),
        ("Sex, build", ", ".join(str(part) for part in build if part), 0.3),
    )
    write_fields(paper, ("Medication", patient.medication, 0.7), ("Operator", patient.operator, 0.3))
    angle = "" if case.angle_deg is None else f"{case.angle_deg:g}°"
    write_fields(paper, ("Protocol", case.schedule, 0.33), ("Angle", angle, 0.12), ("Drug", _drug(course), 0.55))
    write_fields(paper, ("Test ended because", case.end_reason, 1))


def write_fields(paper: Paper, *fields: tuple[str, str, float]) -> None:
    """A line of a form: each field's label, its value or else a blank, and its share of the width."""
    left, most_lines = 0.0, 1
    for label, value, share in fields:
        indent, across = width(label, SMALL) + 4, share * (WIDTH + 8)
        paper.put(left, paper.y + LINE, label, size=SMALL, colour=FAINT)
        lines = wrap(value, across - indent - 8, SIZE, bold=label == "Patient")
        for number, line in enumerate(lines, 1):
            paper.put(left + indent, paper.y + number * LINE, line, bold=label == "Patient")
        if not any(lines):
            paper.rule(paper.y + LINE + 1, left + indent, across - indent - 8)
        left, most_lines = left + across, max(most_lines, len(lines))
    paper.y += _FIELD_LINE + LINE * (most_lines - 1)


def read_logo(path: Path) -> NDArray[np.uint8] | None:
    """The picture's pixels, few enough to embed; or None if it is missing, damaged or huge."""
    images = require("PIL.Image", "plots")
    try:
        with images.open(path, formats=("PNG", "JPEG")) as picture:
            if picture.width * picture.height > _MOST_LOGO_PIXELS:
                return None
            picture.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
            return np.asarray(require("PIL.ImageOps", "plots").exif_transpose(picture).convert("RGBA"))
    except (OSError, ValueError, SyntaxError, images.DecompressionBombError):  # Pillow raises each of these
        return None


def _write_logo(paper: Paper, pixels: NDArray[np.uint8], top: float) -> None:
    def draw(plot: Axes) -> None:
        plot.imshow(pixels, interpolation="none")
        plot.set_anchor("NE")
        plot.set_axis_off()

    paper.plot(WIDTH - _LOGO_ACROSS, top, _LOGO_ACROSS, _LOGO_DOWN, draw)


def _drug(course: Course) -> str:
    """The case has the protocol's plan. Only a marker says that the drug was given."""
    if first_marked_s(course, "nitroglycerin") is not None:
        return course.case.drug or "Nitroglycerin"
    if course.case.drug:
        return f"{course.case.drug} (planned; not marked as given)"
    return "none marked" if course.case.schedule else ""
