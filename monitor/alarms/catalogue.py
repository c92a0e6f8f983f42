"""The one table of alarms."""

from dataclasses import dataclass
from typing import Literal

Priority = Literal["low", "medium", "high"]
AlarmKind = Literal["physiological", "technical"]
RANK: dict[Priority, int] = {"low": 0, "medium": 1, "high": 2}


@dataclass(frozen=True, slots=True)
class AlarmType:
    """One kind of alarm. A physiological one comes from the patient, and a technical one from the equipment."""

    name: str
    kind: AlarmKind
    priority: Priority
    title: str
    passing: bool = False  # it is over by the time that it is known

    @property
    def is_danger(self) -> bool:
        """Whether it is a high alarm about the patient, which sounds again if it outlasts its acknowledgement."""
        return self.priority == "high" and self.kind == "physiological"

    @property
    def latching(self) -> bool:
        """Whether it stays on show until acknowledged. A danger that has passed must be seen; a mended cable not."""
        return self.is_danger or self.passing


ALARMS = {
    alarm.name: alarm
    for alarm in (
        AlarmType("pause", "physiological", "high", "No heartbeat"),
        AlarmType("ventricular_flutter", "physiological", "high", "Ventricular flutter"),
        AlarmType("presyncope", "physiological", "high", "Presyncope"),
        AlarmType("low_pressure", "physiological", "high", "Low pressure"),
        AlarmType("low_rate", "physiological", "high", "Low heart rate"),
        AlarmType("high_rate", "physiological", "medium", "High heart rate"),
        AlarmType("falling_complexity", "physiological", "medium", "Falling complexity"),
        AlarmType("irregular_rhythm", "technical", "low", "Irregular rhythm"),
        AlarmType("poor_signal", "technical", "low", "Poor signal"),
        AlarmType("entropy_unavailable", "technical", "low", "Entropy unavailable"),
        AlarmType("channel_lost", "technical", "medium", "Channel lost"),
        AlarmType("no_data", "technical", "medium", "No data"),
        AlarmType("lost_at_risk", "technical", "high", "Signal lost at risk"),
        AlarmType("port_lost", "technical", "high", "Input disconnected"),
        AlarmType("stream_lost", "technical", "medium", "Stream lost"),
        AlarmType("line_noise", "technical", "medium", "Unreadable input"),
        AlarmType("lead_off", "technical", "medium", "ECG lead off"),
        AlarmType("pressure_lost", "technical", "medium", "Pressure wave lost"),
        AlarmType("pressure_held", "technical", "low", "Cuff recalibrating"),
        AlarmType("overrun", "technical", "medium", "Beats lost"),
        AlarmType("beats_lost", "technical", "medium", "Gap in the data"),
        AlarmType("monitor_stalled", "technical", "high", "Monitor was not running", passing=True),
        AlarmType("recording_failed", "technical", "medium", "Not recording"),
        AlarmType("delivery_failed", "technical", "medium", "Alerts not delivered"),
        AlarmType("service_fault", "technical", "high", "Monitor fault"),
        AlarmType("bed_failed", "technical", "high", "Bed not monitored"),
        AlarmType("link_lost", "technical", "high", "No link to the service"),  # raised by subscribers
    )
}
