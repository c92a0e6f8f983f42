"""The one declaration of a service's options.

A field that carries a `Flag` is a flag of `serve` and `live`, and a key of a ward's `[[bed]]` table. The window fills
the same struct, and `LocalService` hands it to its child whole. `--help` imports this module, so it must stay light.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from drivers.options import NO_OPTIONS, ReadOptions

if TYPE_CHECKING:
    from monitor.clinic.case import Case
    from monitor.settings import Settings

Panel = Literal["The source", "The network", "Recording and alerts"]


@dataclass(frozen=True)
class Flag:
    """How `--help` shows an option. The flag has the field's name, unless `name` gives another."""

    panel: Panel
    help: str
    metavar: str | None = None
    name: str | None = None


def _source(description: str, metavar: str | None = None) -> Flag:
    return Flag("The source", description, metavar)


def _network(description: str, metavar: str | None = None) -> Flag:
    return Flag("The network", description, metavar)


def _keeping(description: str, metavar: str | None = None, name: str | None = None) -> Flag:
    return Flag("Recording and alerts", description, metavar, name)


@dataclass(frozen=True, kw_only=True)
class ServiceOptions:
    """What one bed's service is asked to do. `open_service` refuses options that contradict each other."""

    file: Annotated[Path | None, _source("A file to replay, or with --follow a growing export.")] = None
    follow: Annotated[bool, _source("Keep reading FILE as another program writes it.")] = False
    port: Annotated[str | None, _source("Serial port, or any pyserial URL such as socket://host:port.")] = None
    protocol: Annotated[str | None, _source("What the port speaks, such as tfm, finometer or table.")] = None
    baud: Annotated[int | None, _source("Baud rate, if not the protocol's own.")] = None
    lsl: Annotated[list[str] | None, _source("A Lab Streaming Layer stream; give it once for each.", "NAME")] = None
    demo: Annotated[str | None, _source("Replay a simulated test.", "SCENARIO")] = None
    waveforms: Annotated[bool, _source("Simulate ECG, pressure and dZ/dt waves.")] = False
    speed: Annotated[float | None, _source("Pace of a replay; 1 is real time.")] = None
    hold: Annotated[bool, _source("Keep running at the end of a replay.")] = False

    bed: Annotated[str, _network("Name of the bed, and so of its topics.")] = "bed1"
    publish: Annotated[str | None, _network("Where to publish, if not tcp://127.0.0.1:5556.", "ENDPOINT")] = None
    control_port: Annotated[int, _network("Port for commands and fetching; 0 takes a free one.", "PORT")] = 0
    keys: Annotated[Path | None, _network("Admit only the clients in this folder from `presyncope keys`.")] = None
    insecure: Annotated[bool, _network("Let other machines read with no key.")] = False

    record: Annotated[Path | None, _keeping("Record here, not in the data folder.")] = None
    no_record: Annotated[bool, _keeping("Do not record a live test.")] = False
    resume: Annotated[bool, _keeping("Go on in the recording of an interrupted test.")] = False
    hl7: Annotated[list[str] | None, _keeping("Send HL7 alerts over MLLP.", "HOST:PORT")] = None
    hl7_identity: Annotated[bool, _keeping("Name the patient in HL7 alerts.")] = False
    webhooks: Annotated[list[str] | None, _keeping("Post alerts as JSON.", "URL", name="webhook")] = None

    reading: ReadOptions = NO_OPTIONS
    settings: "Settings | None" = None  # None for the defaults, or for a recording's own
    case: "Case | None" = None  # of the first test. It is no flag, since anyone can read a process's arguments
    owner_key: str | None = None  # the public key of the window that started the service, which may control it
