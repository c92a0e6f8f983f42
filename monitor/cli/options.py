"""Flags that several commands share.

A command takes a whole group by naming one parameter after it: `reading`, `settings` or `credentials`.
One that passes them on to another process also names `flags`, and gets them as they were typed.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions

if TYPE_CHECKING:
    from monitor.settings import Settings
    from monitor.wire.access import Credentials


def _service(description: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, rich_help_panel="The service")


Port = Annotated[str | None, typer.Option(help="Serial port, or any pyserial URL such as socket://host:port.")]
Protocol = Annotated[str | None, typer.Option(help="What the port speaks: tfm, finometer or table.")]
Baud = Annotated[int | None, typer.Option(help="Baud rate, if not the protocol's own.")]
Follow = Annotated[bool, typer.Option("--follow", help="Keep reading FILE as another program writes it.")]
Speed = Annotated[float | None, typer.Option(help="Pace of a replay; 1 is real time.")]
Waveforms = Annotated[bool, typer.Option("--waveforms", help="Simulate ECG, pressure and dZ/dt waves.")]
Steps = Annotated[str | None, typer.Option("--tilt-protocol", help="A tilt protocol's name, or a TOML file.")]
Endpoints = Annotated[list[str] | None, typer.Argument(help="Services to show (default tcp://127.0.0.1:5556).")]
StudyBeats = Annotated[
    list[str] | None,
    typer.Option(help="Beats in a study's phases, if not as published: baseline=300.", metavar="STUDY=N"),
]
BedName = Annotated[str | None, _service("Name of the bed, and so of its topics (bed1).", "--bed")]
Publish = Annotated[str | None, _service("Endpoint to publish on.", metavar="ENDPOINT")]
Record = Annotated[Path | None, _service("Record here, not in the data folder.")]
NoRecord = Annotated[bool, _service("Do not record a live test.", "--no-record")]
Resume = Annotated[bool, _service("Go on in the recording of an interrupted test.", "--resume")]
Hl7 = Annotated[list[str] | None, _service("Send HL7 alerts over MLLP.", "--hl7", metavar="HOST:PORT")]
Webhook = Annotated[list[str] | None, _service("Post alerts as JSON.", metavar="URL")]
Keys = Annotated[Path | None, _service("Admit only the clients in this folder from `presyncope keys`.")]
Insecure = Annotated[bool, _service("Let other machines read with no key.", "--insecure")]
ControlPort = Annotated[int, _service("Port for commands and fetching; 0 takes a free one.", metavar="PORT")]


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
) -> ReadOptions:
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
) -> "Settings":
    from monitor.settings import load_settings

    overrides: dict[str, dict[str, Any]] = {
        "entropy": {"window": window, "step": step, "m": m, "r": r},
        "presyncope": {"preset": preset},
        "quality": {"filter": False if no_filter else None},
    }
    return load_settings(config, overrides)


def _credentials(
    key: Annotated[Path | None, typer.Option(help="This client's key file, from `presyncope keys`.")] = None,
) -> "Credentials | None":
    from monitor.wire.access import Credentials

    return Credentials.load(key) if key else None


_GROUPS: dict[str, Callable[..., Any]] = {
    "reading": _reading,
    "settings": _settings,
    "credentials": _credentials,
}


def as_flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in options.items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None and each is not False:
                flags += ["--" + name.replace("_", "-"), *([] if each is True else [str(each)])]
    return flags


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put each group's flags in the place of its parameter, and hand the command what they build."""
    own = inspect.signature(command).parameters
    groups = {name: inspect.signature(build).parameters for name, build in _GROUPS.items() if name in own}
    parameters = [parameter for name, parameter in own.items() if name not in (*groups, "flags")]
    parameters += [parameter for group in groups.values() for parameter in group.values()]

    def run(**given: Any) -> None:
        if "flags" in own:
            given["flags"] = as_flags({flag: given[flag] for group in groups.values() for flag in group})
        built = {name: _GROUPS[name](**{flag: given.pop(flag) for flag in groups[name]}) for name in groups}
        command(**given, **built)

    functools.update_wrapper(run, command, assigned=("__name__", "__doc__"))
    run.__dict__ = {"__signature__": inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])}
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
