"""An alert as HL7 v2 ORU^R40, in the layout of IHE PCD-04, over MLLP."""

import socket
import time
from math import isfinite

from drivers.errors import InputError
from monitor.forwarding.alert import TIMEOUT_S, Alert
from monitor.wire.access import Endpoint

_PROFILE = "IHE_PCD_ACM_001^IHE PCD^1.3.6.1.4.1.19376.1.6.1.4.1^ISO"
_MONITOR = "69965^MDC_DEV_MON_PHYSIO_MULTI_PARAM_MDS^MDC"
_ALARM = "196616^MDC_EVT_ALARM^MDC"
_ESCAPES = {"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\"}
_ESCAPED = str.maketrans(_ESCAPES | {chr(code): f"\\X{code:02X}\\" for code in range(32)})


class MllpReceiver:
    def __init__(self, address: str) -> None:
        try:
            self._endpoint = Endpoint.parse(address)
        except InputError as error:
            raise InputError(f"--hl7 takes HOST:PORT, not {address!r}") from error
        self.address = address
        self.label = f"the HL7 receiver at {address}"

    def deliver(self, alert: Alert) -> None:
        address = (self._endpoint.host.strip("[]"), self._endpoint.port)
        with socket.create_connection(address, TIMEOUT_S) as connection:
            connection.sendall(b"\x0b" + render(alert).encode() + b"\x1c\r")
            answer, deadline = b"", time.monotonic() + TIMEOUT_S
            while b"\x1c" not in answer:
                if not (more := connection.recv(4096)) or len(answer) > 65_536 or time.monotonic() > deadline:
                    raise OSError("no acknowledgement")
                answer += more
        segments = [segment.split("|")[:3] for segment in answer.decode("latin-1").strip("\x1c\r").splitlines()]
        if not any(["MSA", code, alert.id] in segments for code in ("AA", "CA")):
            raise OSError("refused")


def render(alert: Alert) -> str:
    alarm, beat = alert.message, alert.beat
    when = time.strftime("%Y%m%d%H%M%S+0000", time.gmtime(alert.unix_time))
    real = alarm.origin == "live"
    text = f"{'' if real else alarm.origin.upper() + ' '}{alarm.title}: {alarm.text}".translate(_ESCAPED)
    code = f"{alarm.alarm}^{alarm.title}^99PSM"  # MDC has no codes for most of these alarms
    technical = alarm.category == "technical"
    source = ("CWE", "68480^MDC_ATTR_ALERT_SOURCE^MDC", _MONITOR, "")
    if not technical and beat and beat.sbp_mmhg is not None and isfinite(beat.sbp_mmhg):
        source = ("NM", "150037^MDC_PRESS_BLD_ART_ABP_SYS^MDC", f"{beat.sbp_mmhg:g}", "266016^MDC_DIM_MMHG^MDC")
    first = alert.id == alert.first_id
    phase = {"active": "start" if first else "update", "latched": "end", "cleared": "end"}[alarm.state]
    if alarm.state == "cleared" and alarm.acknowledged and alarm.end_s != alarm.time_s:
        phase = "reset"
    attributes = (
        ("68481^MDC_ATTR_EVENT_PHASE", phase),
        ("68482^MDC_ATTR_ALARM_STATE", alarm.state.replace("cleared", "inactive")),
        ("68483^MDC_ATTR_ALARM_INACTIVATION_STATE", "alert-acknowledged" if alarm.acknowledged else "enabled"),
        ("68484^MDC_ATTR_ALARM_PRIORITY", "P" + alarm.priority[0].upper()),
        ("68485^MDC_ATTR_ALERT_TYPE", "ST" if technical else "SP"),
    )
    facets = [
        ("CWE", _ALARM, f"{code}^^^^^^{text}", "") if technical else ("ST", code, text, ""),
        source,
        *(("ST", f"{name}^MDC", value, "") for name, value in attributes),
    ]
    bed = alarm.bed.translate(_ESCAPED)
    header = f"{when}||ORU^R40^ORU_R40|{alert.id}|{'P' if real else 'D'}|2.6|||AL|NE||UNICODE UTF-8|||{_PROFILE}"
    segments = [
        f"MSH|^~\\&|presyncope-monitor||||{header}",
        "PID|||unknown||^^^^^^U",
        f"PV1||U|^^{bed}",
        f"OBR|1||{alert.id}|{_ALARM}|||{when}" + ("" if first else "|" * 22 + f"^{alert.first_id}"),
        *([f"NTE|1||Latest marker: {alert.marker.text.translate(_ESCAPED)}"] if alert.marker else []),
        f"OBX|1||{_MONITOR}|1.0.0.0|||||||X",
        *(
            f"OBX|{facet + 1}|{kind}|{name}|1.1.1.1.{facet}|{value}|{unit}|||||R|||{when}"
            for facet, (kind, name, value, unit) in enumerate(facets, 1)
        ),
    ]
    return "\r".join(segments) + "\r"
