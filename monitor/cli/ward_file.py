"""A ward's TOML file, in which each `[[bed]]` table holds flags of `presyncope serve`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

import msgspec

from drivers.errors import InputError, naming_file
from monitor.cli.options import service_options, service_parameters
from monitor.service.options import ServiceOptions
from monitor.service.sources import check_source, live_source
from monitor.storage.toml_files import checked, read_toml
from monitor.wire.access import Endpoint
from monitor.wire.publisher import check_bed_name

# A bed's name is `name`, and it must say where it publishes. The ward itself decides when to resume.
_OWN_KEYS = ("bed", "publish", "resume")


def read_ward(path: Path) -> list[ServiceOptions]:
    """The options of each bed. Paths in the file count from the file's own folder."""
    kinds = {
        name: get_args(parameter.annotation)[0]
        for name, parameter in service_parameters().items()
        if name not in _OWN_KEYS and not get_args(parameter.annotation)[1].hidden
    }
    paths = {name for name, kind in kinds.items() if Path in get_args(kind)}
    keys = [(name, str if name in paths else kind, None) for name, kind in kinds.items()]
    table: Any = msgspec.defstruct("Bed", [("name", str), ("publish", str), *keys], omit_defaults=True)
    ward: Any = msgspec.defstruct("Ward", [("bed", Annotated[list[table], msgspec.Meta(min_length=1)])])
    folder = path.resolve().parent
    with naming_file(path):
        tables = msgspec.to_builtins(checked(read_toml(path), ward).bed)
        _check_apart(tables)
        return [_bed({key: folder / value if key in paths else value for key, value in t.items()}) for t in tables]


def _bed(table: dict[str, Any]) -> ServiceOptions:
    check_bed_name(name := table.pop("name"))
    try:
        options = service_options(bed=name, **table)
        check_source(options)
    except InputError as error:
        raise InputError(f"bed {name}: {error}") from error
    return replace(options, resume=live_source(options) is not None and not options.no_record)


def _check_apart(tables: list[dict[str, Any]]) -> None:
    endpoints = [str(Endpoint.parse(table["publish"])) for table in tables]
    others = ([table[key] for table in tables if key in table] for key in ("name", "port", "record"))
    for values in (endpoints, *others):
        if shared := {value for value in values if values.count(value) > 1}:
            raise InputError(f"two beds share {min(shared)}")
