"""An alert as HL7 v2.6 ORU^R40, in the layout of IHE PCD-04 as IHE's DEV.SDPi gateway mapping gives it."""

import time
from typing import NamedTuple

from monitor.clinic.case import Patient
from monitor.forwarding.alert import Alert
from monitor.forwarding.metrics import metric_of

_SENDER = "presyncope-monitor"
_PROFILE = "IHE_PCD_ACM_001^IHE PCD^1.3.6.1.4.1.19376.1.6.1.4.1^ISO"
_MONITOR = "69965^MDC_DEV_MON_PHYSIO_MULTI_PARAM_MDS^MDC"
_ALARM = "196616^MDC_EVT_ALARM^MDC"
_SEXES = {"female": "F", "male": "M", "other": "O", None: ""}
_ESCAPES = {"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\"}
_ESCAPED = str.maketrans(_ESCAPES | {chr(code): f"\\X{code:02X}\\" for code in range(32)})


class _Facet(NamedTuple):
    """One of an alert's seven OBX segments."""

    value_type: str
    code: str
    value: str
    unit: str = ""
    age_s: float = 0.0  # of the value, when the alert was made


def render(alert: Alert) -> str:
    """The message, with a carriage return after each segment."""
    alarm, when = alert.message, _timestamp(alert.unix_time)
    bed = alarm.bed.translate(_ESCAPED)
    processing = "P" if alarm.origin == "live" else "D"
    header = f"{when}||ORU^R40^ORU_R40|{alert.id}|{processing}|2.6|||AL|NE||UNICODE UTF-8|||{_PROFILE}"
    parent = "" if alert.id == alert.first_id else f"^{alert.first_id}&{_SENDER}"
    order = {1: "1", 2: f"{bed}^{_SENDER}", 3: f"{alert.id}^{_SENDER}", 4: _ALARM, 7: when, 29: parent}
    segments = [
        f"MSH|^~\\&|{_SENDER}||||{header}",
        _identity(alert.patient or Patient()),
        _segment("PV1", {2: "U", 3: f"^^{bed}"}),
        _segment("OBR", order),
    ]
    if alert.marker:
        segments.append(_segment("NTE", {1: "1", 3: f"Latest marker: {alert.marker.text.translate(_ESCAPED)}"}))
    segments.append(_segment("OBX", {1: "1", 3: _MONITOR, 4: "1.0.0.0", 11: "X"}))
    for number, facet in enumerate([_event(alert), _source(alert), *_attributes(alert)], 1):
        place = {1: str(number + 1), 2: facet.value_type, 3: facet.code, 4: f"1.1.1.1.{number}"}
        result = {5: facet.value, 6: facet.unit, 11: "R", 14: _timestamp(alert.unix_time - facet.age_s)}
        segments.append(_segment("OBX", place | result))
    return "\r".join(segments) + "\r"


def _identity(patient: Patient) -> str:
    """The name is kept as it was typed, in the field for a family name. Type U is for one that is not specified."""
    name = f"{patient.name.translate(_ESCAPED)}^^^^^^U"
    born = patient.born.isoformat().replace("-", "") if patient.born else ""
    return _segment("PID", {3: patient.id.translate(_ESCAPED) or "unknown", 5: name, 7: born, 8: _SEXES[patient.sex]})


def _event(alert: Alert) -> _Facet:
    alarm = alert.message
    label = "" if alarm.origin == "live" else f"{alarm.origin.upper()} "
    text = f"{label}{alarm.title}: {alarm.text}".translate(_ESCAPED)
    code = f"{alarm.alarm}^{alarm.title}^99PSM"  # MDC has no codes for most of these alarms
    if alarm.category == "technical":
        return _Facet("CWE", _ALARM, f"{code}^^^^^^{text}")
    return _Facet("ST", code, text)


def _source(alert: Alert) -> _Facet:
    """What the alarm is about: a measured value with that value's own time, or else the monitor itself."""
    if not (metric := metric_of(alert.message, alert.beat)):
        return _Facet("CWE", "68480^MDC_ATTR_ALERT_SOURCE^MDC", _MONITOR)
    if metric.value is None or alert.beat is None:
        return _Facet("NM", metric.code, "", metric.unit)
    age_s = max(alert.message.time_s - alert.beat.time_s, 0.0)
    return _Facet("NM", metric.code, f"{round(metric.value, 2):g}", metric.unit, min(age_s, alert.unix_time))


def _attributes(alert: Alert) -> list[_Facet]:
    alarm = alert.message
    attributes = {
        "68481^MDC_ATTR_EVENT_PHASE": _phase(alert),
        "68482^MDC_ATTR_ALARM_STATE": "inactive" if alarm.state == "cleared" else alarm.state,
        "68483^MDC_ATTR_ALARM_INACTIVATION_STATE": "alert-acknowledged" if alarm.acknowledged else "enabled",
        "68484^MDC_ATTR_ALARM_PRIORITY": {"high": "PH", "medium": "PM", "low": "PL"}[alarm.priority],
        "68485^MDC_ATTR_ALERT_TYPE": "ST" if alarm.category == "technical" else "SP",
    }
    return [_Facet("ST", f"{code}^MDC", value) for code, value in attributes.items()]


def _phase(alert: Alert) -> str:
    """Only `end` and `reset` close an event, so a latched alarm is an update. Acknowledging it is the reset."""
    alarm = alert.message
    if alarm.state != "cleared":
        return "start" if alert.id == alert.first_id and alarm.state == "active" else "update"
    was_latched = alarm.end_s is not None and alarm.end_s < alarm.time_s
    return "reset" if was_latched and alarm.acknowledged else "end"


def _segment(name: str, fields: dict[int, str]) -> str:
    return "|".join([name, *(fields.get(number, "") for number in range(1, max(fields) + 1))]).rstrip("|")


def _timestamp(unix_time: float) -> str:
    return time.strftime("%Y%m%d%H%M%S+0000", time.gmtime(unix_time))
