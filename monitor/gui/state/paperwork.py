"""Keeps a window's tilt protocol and the test's case in step."""

from msgspec.structs import replace

from monitor.clinic.case import Case
from monitor.clinic.schedules import SCHEDULES, Schedule
from monitor.gui.state.bed import BedState
from monitor.wire.commands import SetCase


class Paperwork:
    """`schedule` is the one whose prompts the window shows.

    The case has the last word, so a window that rejoins a test gets its schedule back. A live test that has none is
    given the window's, which so carries over to the next patient.
    """

    def __init__(self, bed: BedState, schedule: Schedule | None) -> None:
        self.schedule = schedule
        self._bed = bed
        self._seen: Case | None = None

    def choose(self, schedule: Schedule | None) -> None:
        """Follow another schedule. Without the right of control, it holds in this window alone."""
        self.schedule = schedule
        if self._bed.case is not None:
            self._bed.send(_plan_of(schedule))

    def refresh(self) -> None:
        """Act on a case that has arrived or changed."""
        bed, before, case = self._bed, self._seen, self._bed.case
        self._seen = case
        if case is None or case == before:
            return
        if case.schedule or (before and before.schedule):
            self.schedule = _schedule_in(case)
        elif before is None and self.schedule and bed.is_live and not bed.test_ended:
            plan = self.schedule  # but an angle or a drug that was entered with the patient stands
            angle_deg = plan.angle_deg if case.angle_deg is None else case.angle_deg
            bed.send(replace(_plan_of(plan), angle_deg=angle_deg, drug=case.drug or plan.drug))


def _plan_of(schedule: Schedule | None) -> SetCase:
    if schedule is None:
        return SetCase(schedule="", steps=(), angle_deg=None, drug="")
    steps = () if schedule in SCHEDULES else schedule.step  # another window may not have the lab's file
    return SetCase(schedule=schedule.name, steps=steps, angle_deg=schedule.angle_deg, drug=schedule.drug)


def _schedule_in(case: Case) -> Schedule | None:
    if case.steps:
        return Schedule(case.schedule, case.steps, case.angle_deg, case.drug)
    return next((known for known in SCHEDULES if known.name == case.schedule), None)
