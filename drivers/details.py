"""What a reader tells the user about a file: what it took, what it left, and what the user should know."""

import re
from collections.abc import Iterable, Sequence

from drivers.source import Dataset

Detail = tuple[str, str]  # a label and its text, as `Dataset.describe` gives them and `inspect` prints them
Details = list[Detail]

_WARNING, MENDED = "warning", "mended"
_MOST_LISTED = 40
_PRESSURE_UNIT = re.compile(r"(?<!/)mm\W?hg(?!\W?(s|sec|min|ml|l)\b|\W?[*·/.x]\w)", re.IGNORECASE)  # not a resistance


def warning(text: str) -> Detail:
    """A detail that reaches the user wherever the file is opened. The text follows the file's name and a colon."""
    return _WARNING, text


def mended(text: str) -> Detail:
    """A detail that says how beats were changed, which only the whole file could show to be right."""
    return MENDED, text


def warnings_of(dataset: Dataset) -> list[str]:
    """What the user should know before trusting a dataset."""
    return [text for label, text in dataset.describe() if label == _WARNING]


def describe_unused(what: str, unused: Iterable[tuple[int, str, str]], keys: Sequence[str]) -> Details:
    """List each "column" or "channel" that is not read, and warn of those in mmHg.

    Each is given by its number from 1, its name and its unit, which may be empty or part of the name. `keys` are the
    signals that a pressure could be taken for.
    """
    titles = {number: f"{name} [{unit}]" if unit else name for number, name, unit in unused if name}
    if not titles:
        return []
    listed = list(titles.values())
    details = [(f"{what}s unused", ", ".join(listed[:_MOST_LISTED]) + (", …" if listed[_MOST_LISTED:] else ""))]
    pressures = [(number, title) for number, title in titles.items() if _PRESSURE_UNIT.search(title.replace("_", " "))]
    if pressures:
        named = ", ".join(f"{number} {title!r}" for number, title in pressures[:_MOST_LISTED])
        first, *others = keys
        flag = f"--column {first}={pressures[0][0]}" + (f" (or {', '.join(others)})" if others else "")
        if len(pressures) == 1:
            details.append(warning(f"{what} {named} is in mmHg, but is not used; if it is wanted, give {flag}"))
        else:
            details.append(
                warning(f"{what}s {named} are in mmHg, but are not used; if the first is wanted, give {flag}")
            )
    return details
