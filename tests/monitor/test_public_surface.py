"""Release 0.1's functions, arguments, flags and message keys, which every later release must keep."""

import inspect
import json
import pkgutil
from pathlib import Path

import msgspec
import pytest
import typer

from monitor.cli.app import build_app
from monitor.wire import commands, messages

SURFACE = json.loads((Path(__file__).parents[1] / "released/surface.json").read_text("utf-8"))


def released(kind):
    return [(key.partition(" ")[2], names) for key, names in SURFACE.items() if key.startswith(kind)]


@pytest.mark.parametrize(("name", "arguments"), released("python"))
def test_a_released_name_takes_the_calls_that_it_took(name, arguments):
    found = pkgutil.resolve_name(name)
    if not arguments:
        return
    parameters = inspect.signature(found).parameters
    assert [known for known in parameters if known in arguments] == arguments
    positional = [known for known, how in parameters.items() if how.kind is how.POSITIONAL_OR_KEYWORD]
    assert positional == sorted(positional, key=lambda known: known not in arguments)  # new ones come last
    assert all(how.default is not how.empty for known, how in parameters.items() if known not in arguments)


@pytest.mark.parametrize(("name", "flags"), released("command"))
def test_a_released_command_has_its_flags(name, flags):
    command = typer.main.get_command(build_app()).commands[name]
    assert set(flags) <= {"--help"} | {flag for parameter in command.params for flag in parameter.opts}


@pytest.mark.parametrize(("name", "keys"), released("wire"))
def test_a_released_message_has_its_keys_and_needs_no_others(name, keys):
    struct = getattr(messages, name, None) or getattr(commands, name)
    fields = msgspec.structs.fields(struct)
    assert set(keys) <= {struct.__struct_config__.tag_field} | {field.encode_name for field in fields}
    assert {field.encode_name for field in fields if field.required} <= set(keys)
