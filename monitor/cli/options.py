"""Flags that several commands share.

A command takes a whole group by naming one parameter after it: `reading`, `settings`, `credentials` or `service`.
The `service` group follows from `ServiceOptions`, and brings `reading` and `settings` with it.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, get_args

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.service.options import Flag, ServiceOptions

if TYPE_CHECKING:
    from monitor.settings import Settings
    from monitor.wire.access import Credentials

Parameters = Mapping[str, inspect.Parameter]
_Decoded = TypeVar("_Decoded")

Baud = Annotated[int | None, typer.Option(help="Baud rate, if not the protocol's own.")]
Waveforms = Annotated[bool, typer.Option("--waveforms", help="Simulate ECG, pressure and dZ/dt waves.")]
Steps = Annotated[str | None, typer.Option("--tilt-protocol", help="A tilt protocol's name, or a TOML file.")]
Endpoints = Annotated[list[str] | None, typer.Argument(help="Services to show (default tcp://127.0.0.1:5556).")]
StudyBeats = Annotated[
    list[str] | None,
    typer.Option(help="Beats in a study's phases, if not as published: baseline=300.", metavar="STUDY=N"),
]
# How a window hands its service's options on to `analyze` and `report`; see `service.local.analysis_flags`.
_AsJson = Annotated[str | None, typer.Option(hidden=True)]

NETWORK = ("bed", "publish", "control_port", "keys", "insecure")  # the options that every kind of service has


def _input(description: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, rich_help_panel="Reading the input")


def _judging(description: str, *names: str) -> Any:
    return typer.Option(*names, help=description, rich_help_panel="Entropy and alarms")


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in given or []:
        key, _, value = text.partition("=")
        if not key or not value:
            raise InputError(f"{flag} takes SIGNAL=VALUE, not {text!r}")
        pairs[key.strip().lower()] = value.strip()
    return pairs


def _from_json(text: str, kind: type[_Decoded]) -> _Decoded:
    import msgspec

    try:
        return msgspec.json.decode(text, type=kind)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise InputError(f"not the options of a service: {error}") from error


def _reading(
    column: Annotated[
        list[str] | None,
        _input(
            "Which column holds a signal: sbp=Sys, ecg=2.",
            "--column",
            "--channel",
            metavar="S=NAME",
        ),
    ] = None,
    unit: Annotated[list[str] | None, _input("A signal's unit: rri=s.", metavar="S=UNIT")] = None,
    sheet: Annotated[str | None, _input("Sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _input("Text encoding, such as cp1252.")] = None,
    decimal: Annotated[str | None, _input("Decimal mark: . or ,")] = None,
    tilt: Annotated[float | None, _input("Time of tilt-up in seconds, if unmarked.")] = None,
    syncope: Annotated[float | None, _input("Time of syncope in seconds, if unmarked.")] = None,
    rate: Annotated[float | None, _input("Sampling rate in Hz of a waveform table with no times.")] = None,
    sv_formula: Annotated[Literal["kubicek", "sramek-bernstein"] | None, _input("Stroke volume formula.")] = None,
    z0: Annotated[float | None, _input("Base impedance in ohms, if it is not a channel.")] = None,
    electrode_distance: Annotated[float | None, _input("In cm, for kubicek.")] = None,
    height: Annotated[float | None, _input("In cm, for sramek-bernstein.")] = None,
    weight: Annotated[float | None, _input("In kg, for sramek-bernstein.")] = None,
    reading_json: _AsJson = None,
) -> ReadOptions:
    if reading_json:
        return _from_json(reading_json, ReadOptions)
    if rate is not None and not rate > 0:
        raise InputError(f"--rate must be above 0, not {rate:g}")
    # Wide enough for any patient, yet a figure in metres or grams cannot pass and give a volume in no unit at all.
    for flag, value, least, most, unit_name in (
        ("--z0", z0, 1, 200, "ohms"),
        ("--electrode-distance", electrode_distance, 3, 100, "cm"),
        ("--height", height, 30, 280, "cm"),
        ("--weight", weight, 1, 500, "kg"),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{flag} must be from {least} to {most} {unit_name}, not {value:g}")
    return ReadOptions(
        columns=_pairs("--column", column),
        units=_pairs("--unit", unit),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        tilt_s=tilt,
        syncope_s=syncope,
        rate_hz=rate,
        sv_formula=sv_formula,
        z0_ohm=z0,
        electrode_distance_cm=electrode_distance,
        height_cm=height,
        weight_kg=weight,
    )


def _settings(
    config: Annotated[Path | None, _judging("Settings in TOML.", "--config")] = None,
    preset: Annotated[str | None, _judging("sensitive, balanced (default) or specific.")] = None,
    window: Annotated[int | None, _judging("Beats in the SampEn window (100).")] = None,
    step: Annotated[int | None, _judging("Beats between SampEn values (1).")] = None,
    m: Annotated[int | None, _judging("Template length (2).", "--m")] = None,
    r: Annotated[float | None, _judging("Tolerance as a share of the SD (0.2).", "--r")] = None,
    no_filter: Annotated[bool, _judging("Take every value as it is.", "--no-filter")] = False,
    settings_json: _AsJson = None,
) -> "Settings":
    from monitor.settings import Settings, choose_settings

    if settings_json:
        return _from_json(settings_json, Settings)
    overrides: dict[str, dict[str, Any]] = {
        "entropy": {"window": window, "step": step, "m": m, "r": r},
        "presyncope": {"preset": preset},
        "quality": {"filter": False if no_filter else None},
    }
    return choose_settings(config, overrides)


def _credentials(
    key: Annotated[Path | None, typer.Option(help="This client's key file, from `presyncope keys`.")] = None,
) -> "Credentials | None":
    from monitor.wire.access import Credentials

    return Credentials.load(key) if key else None


_GROUPS: dict[str, Callable[..., Any]] = {"reading": _reading, "settings": _settings, "credentials": _credentials}
_FLAGGED = {  # each option of a service that is a flag, under the flag's name
    (get_args(field.type)[1].name or field.name): field
    for field in dataclasses.fields(ServiceOptions)
    if any(isinstance(note, Flag) for note in get_args(field.type))
}


def service_parameters(only: Collection[str] | None = None) -> Parameters:
    """The flags of `serve`; or only these options of `ServiceOptions`, among which "reading" stands for its group."""
    parameters = {}
    for name, field in _FLAGGED.items():
        if only is not None and field.name not in only:
            continue
        kind, flag = get_args(field.type)
        shown = {"help": flag.help, "metavar": flag.metavar, "rich_help_panel": flag.panel}
        how = typer.Argument(help=flag.help) if name == "file" else typer.Option(f"--{name.replace('_', '-')}", **shown)
        parameters[name] = inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=Annotated[kind, how]
        )
    if only is None or "reading" in only:
        parameters |= _parameters_of(_reading)
    return parameters | dict(_parameters_of(_settings))


def service_options(**given: Any) -> ServiceOptions:
    """The options that some flags of `serve` amount to, whether typed or read from a ward's file."""

    def group(build: Callable[..., Any]) -> Any:
        return build(**{name: given[name] for name in _parameters_of(build) if name in given})

    own = {field.name: given[name] for name, field in _FLAGGED.items() if name in given}
    return ServiceOptions(**own, reading=group(_reading), settings=group(_settings))


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put each group's flags in the place of its parameter, and hand the command what they build.

    `service: Annotated[ServiceOptions, NAMES]` takes only the options with these names.
    """
    own = _parameters_of(command)
    groups = {name: (build, _parameters_of(build)) for name, build in _GROUPS.items() if name in own}
    if "service" in own:
        groups["service"] = (service_options, service_parameters(*get_args(own["service"].annotation)[1:]))
    parameters = [parameter for name, parameter in own.items() if name not in groups]
    parameters += [parameter for _, group in groups.values() for parameter in group.values()]

    def run(**given: Any) -> None:
        built = {name: build(**{flag: given.pop(flag) for flag in group}) for name, (build, group) in groups.items()}
        command(**given, **built)

    functools.update_wrapper(run, command, assigned=("__name__", "__doc__"))
    run.__dict__ = {"__signature__": inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])}
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameters_of(function: Callable[..., Any]) -> Parameters:
    return inspect.signature(function).parameters
