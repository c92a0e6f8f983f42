"""The TOML files that people write by hand, with errors that say what to change."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from drivers.errors import InputError
from drivers.files.text import decode, read_bytes

_Checked = TypeVar("_Checked")
_MAX_BYTES = 2**20
_MOST_KEY_PARTS = 20  # tomllib's time and memory grow with the square of their number
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{_MOST_KEY_PARTS}}}")
_TYPE_WORDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list in [ ]",
    "object": "a section",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a file of up to 1 MB."""
    text = decode(read_bytes(path, _MAX_BYTES), None)
    if _LONG_KEY.search(text):
        raise InputError(f"has a key with more than the limit of {_MOST_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "; put a Windows path in 'single quotes'" if "escape" in str(error) or "hex" in str(error) else ""
        raise InputError(f"is not TOML: {error}{hint}") from error


def checked(tree: dict[str, Any], kind: type[_Checked]) -> _Checked:
    """The content as a struct. A wrong key, type or value is refused by name."""
    _check_names(tree, inspect.type_info(kind), "")
    try:
        return msgspec.convert(tree, kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$.")
        cause = re.sub(r"`(\w+)( \| null)?`", lambda found: _TYPE_WORDS.get(found[1], found[1]), cause)
        cause = cause.replace("Object missing required field", "needs the key").replace("Expected", "expected")
        raise InputError(f"{place.rstrip('`')}: {cause}" if place else cause) from error


def _check_names(given: Any, known: inspect.Type, place: str) -> None:
    """Refuse a misspelt key or choice, and suggest the right one."""
    match known, given:
        case inspect.StructType(), dict():
            fields = {field.name: field.type for field in known.fields}
            for key, value in given.items():
                within = f"{place}.{key}".lstrip(".")
                if key not in fields:
                    raise InputError(f"unknown setting {within}; {_hint(key, list(fields))}")
                _check_names(value, fields[key], within)
        case inspect.UnionType(types=(inner, inspect.NoneType())), _ if given is not None:
            _check_names(given, inner, place)
        case inspect.CollectionType(), list():
            for item in given:
                _check_names(item, known.item_type, place)
        case inspect.LiteralType(), _ if given not in known.values:
            raise InputError(f"{place} cannot be {given!r}; {_hint(str(given), list(map(str, known.values)))}")


def _hint(word: str, choices: list[str]) -> str:
    close = get_close_matches(word, choices, 1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(choices)}"
