"""Puts all time series of a run on one clock, so that one file's sun meets another's load at the right hour."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from pipeline.errors import Findings

# Each zone's standard time, in hours east of UTC.
ZONES_H = {"utc": 0, "gmt": 0, "wet": 0, "cet": 1, "mez": 1, "eet": 2, "aest": 10}
ZONES_H |= {"est": -5, "cst": -6, "mst": -7, "pst": -8}
ZONE = re.compile(rf"(?<![a-z])({'|'.join(ZONES_H)})(?![a-z]) ?(?:([-+])(\d\d?):?(\d\d)?)?", re.IGNORECASE)


def offset_in(text: str) -> float | None:
    """Returns the hours east of UTC of the time zone that a text names, or None if it names none.

    The text may be a heading such as 'Time (CET/CEST)', or a zone such as 'UTC+05:30'.
    """
    if not (found := ZONE.search(text)):
        return None
    zone, sign, hours, minutes = found.groups()
    return ZONES_H[zone.lower()] + (-1 if sign == "-" else 1) * (int(hours or 0) + int(minutes or 0) / 60)


def standard_offset_h(time_zone: str) -> float:
    """Returns the hours east of UTC of a time zone's standard time. Raises ValueError if there is no such zone."""
    if ZONE.fullmatch(time_zone) and abs(offset_h := offset_in(time_zone) or 0.0) <= 14:
        return offset_h
    try:
        offsets = [datetime(2025, month, 1, tzinfo=ZoneInfo(time_zone)).utcoffset() for month in (1, 7)]
    except (KeyError, OSError, ValueError):
        raise ValueError("give a zone such as Europe/Oslo or UTC+1") from None
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600


def zone_of(time_zone: str) -> tzinfo:
    """Returns the time zone of this name. A place such as Europe/Oslo has summer time, but CET or UTC+1 has none."""
    return timezone(timedelta(hours=standard_offset_h(time_zone))) if ZONE.fullmatch(time_zone) else ZoneInfo(time_zone)


class Clock:
    """The clock that all of a run's time series are moved to as they are read.

    It keeps the standard time of `time_zone`, or else that of the first file that states its zone.
    """

    def __init__(self, time_zone: str | None = None, fill_gaps_h: float = 0.0) -> None:
        self.fill_gaps_h = fill_gaps_h  # the longest gap in a series that is filled in
        self._offset_h = standard_offset_h(time_zone) if time_zone else None
        self.has_met_a_zone = False  # whether any file has stated its zone
        self.first_weekday = 0  # of the year that the load follows; Monday is 0
        self._is_chosen = bool(time_zone)
        self._set_by = "time_zone"
        self._without_zone: list[str] = []

    def propose(self, offset_h: float, source: str) -> None:
        """Takes the zone that a file gives for its site, unless the clock is set already."""
        if self._offset_h is None:
            self._offset_h, self._set_by = offset_h, source

    def align(
        self, steps: np.ndarray, offset_h: float | None, source: str, findings: Findings, past_h: float = 0.0
    ) -> np.ndarray:
        """Returns a file's array of year × step, shifted to this clock. Each year wraps around at its ends.

        The file's own clock is `offset_h` hours east of UTC. With None it is unknown, and nothing is shifted. Its times
        are `past_h` after the full hour, which decides their step when the clocks differ by part of one.
        """
        self.has_met_a_zone |= offset_h is not None
        if offset_h is None:
            self._without_zone.append(source)
        elif self._offset_h is None:
            self._offset_h, self._set_by = offset_h, source
            if not offset_h:
                findings.note(f"{source} is in UTC, which is taken as the local time. If it is not, set time_zone.")
        if self._offset_h is None:
            return steps
        clock = f"UTC{self._offset_h:+g}, as in {self._set_by}"
        if not self._is_chosen:
            for other in self._without_zone:
                findings.note(
                    f"{other} states no time zone, and is taken to be in {clock}. If it is not, set time_zone."
                )
        if offset_h is None or offset_h == self._offset_h:
            return steps
        findings.note(f"{source} is moved from UTC{offset_h:+g} to {clock}.")
        per_hour = steps.shape[1] / 8760
        before, after = np.floor(np.round(per_hour * (past_h + np.array([0, self._offset_h - offset_h])), 6))
        return np.roll(steps, int(after - before), axis=1)
