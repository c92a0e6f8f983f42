"""The clinical patterns that a test is consistent with, each with its evidence."""

from monitor.analysis.course import Course
from monitor.analysis.patterns.collapse import find_collapse, sees_pressure_at_end
from monitor.analysis.patterns.orthostatic import orthostatic_patterns
from monitor.analysis.patterns.pattern import Assessment, Collapse, Pattern
from monitor.analysis.patterns.vasis import vasis_patterns

__all__ = ["Assessment", "Collapse", "Pattern", "assess"]


def assess(course: Course) -> Assessment:
    """Find the collapse, its VASIS class and the orthostatic patterns, and say what could not be assessed."""
    collapse = find_collapse(course)
    patterns = vasis_patterns(course, collapse) if collapse else []
    limits = []
    if course.approach is None:
        limits.append("VASIS class: neither the tilt nor a syncope is marked")
    elif not course.has("rri"):
        limits.append("VASIS class: there are no RR intervals")
    elif collapse and not patterns:
        limits.append("VASIS class: there are too few RR intervals at the end")
    elif not collapse and not sees_pressure_at_end(course):
        limits.append("a collapse with no slowing of the heart: there is no pressure at the end of the tilt")
    orthostatic, orthostatic_limits = orthostatic_patterns(course, collapse)
    return Assessment(collapse, patterns + orthostatic, not limits, limits + orthostatic_limits)
