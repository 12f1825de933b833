"""From a column of times to seconds: numbers in some unit, datetimes, and dates as text."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from datetime import time as time_of_day
from math import isfinite, isnan, nan
from typing import Any, NamedTuple

import numpy as np

from hmap_plugins._model.networks.ids import numbered_ids
from hmap_plugins._options.messages import Advice, warn

Place = Callable[[int], str]  # This names the edge at a position, for a message.

# How many of each unit there are in a second.
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_UNIT_NAMES = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_UNIX_SECONDS = 3e8, 2.5e9  # These Unix times run from about 1980 to 2050.
# The step in seconds of a date such as 20240130, by its number of digits.
_COMPACT_STEPS = {8: 86_400, 12: 60, 14: 1}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CYCLES = (_MONTHS, _DAYS, ("q1", "q2", "q3", "q4"))  # These are names that come round in order.
_PERIOD = re.compile(
    r"(\d{4}|[Qq]\d|[A-Za-z]+|\d\d?)(?:[-/ ]|(?=[Qq])|(?<=[Qq]\d))(\d{4}|[Qq]\d|[A-Za-z]+|\d\d?)"
)
_MOMENT = re.compile(
    r"(?i)(?:(\w+)[-/. ]+(\w+)[-/., ]+(\d+?)(?:[T, ]+|$))?"
    r"(?:(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AP]M)? ?(?:UTC|GMT|Z)? ?([+-]\d\d(?::?\d\d)?)?)?"
)


class Clock(NamedTuple):
    """Times, given as the `seconds` after a `base` so that they keep their digits.

    If the times were numbers, they either had so many `ticks` in a second, or were dates of so many
    `digits`.
    """

    base: float
    seconds: np.ndarray
    ticks: int = 1
    digits: int = 0

    def after_base(self, origin: float | str) -> float:
        """Give the seconds from the base to a time, which is written like the other times or as an
        ISO date.
        """
        if isinstance(origin, str):
            return _in_seconds(origin) - self.base
        if self.digits and not isnan(seconds := _compact_date(origin, self.digits)):
            return seconds - self.base
        return (origin - self.base * self.ticks) / self.ticks


def clock_of(times: np.ndarray, unit: str | None, window: float, place: Place) -> Clock:
    """The times of the edges. One that cannot be read, or could be read in two ways, is refused."""
    if times.dtype.kind in "iuf":
        clock = _of_numbers(times, unit, window)
    elif times.dtype.kind in "Mm" and not np.isnat(times).all():
        base, second = times[~np.isnat(times)].min(), np.timedelta64(1, "s")
        clock = Clock(float((base - np.zeros_like(base)) / second), (times - base) / second)
    else:
        distinct, position = numbered_ids(times.tolist())
        if np.isnan(numbers := np.array(list(map(_number, distinct)))).any():
            seconds = _of_dates(distinct, lambda at: place(int((position == at).argmax())))
            return Clock(0, seconds[position])
        clock = _of_numbers(numbers[position], unit, window)
    if not (known := np.isfinite(clock.seconds)).all():
        edge = int(known.argmin())
        raise _no_time(place(edge), times[edge : edge + 1].tolist()[0])
    return clock


def are_dates(times: np.ndarray) -> bool:
    """Whether times are dates or durations, which have their own unit, and not all numbers."""
    if times.dtype.kind in "iufMm":
        return times.dtype.kind in "Mm"
    distinct = list(dict.fromkeys(times.tolist()))
    return any(isnan(_number(it)) for it in distinct) and bool(whole_readings(distinct))


def _in_seconds(time: Any, day_first: bool = True) -> float:
    """A number, a duration or a date as seconds, or else NaN. A date without a zone is in UTC."""
    if isinstance(time, timedelta):
        return time.total_seconds()
    time = getattr(time, "start_time", time)  # A period of pandas counts from its start.
    if isinstance(time, time_of_day):
        time = datetime.combine(date(1970, 1, 1), time)
    if not isnan(number := _number(time)):
        return number
    with suppress(ValueError):
        return _timestamp(datetime.fromisoformat(str(time)))
    with suppress(ValueError):
        return _timestamp(datetime.fromisoformat(_as_iso(str(time).strip(), day_first)))
    return nan


def whole_readings(times: Sequence[Any]) -> list[list[float]]:
    """Read the times with the day first and with the month first.

    Gives those readings that fit all the times and that differ.
    """
    readings = [[_in_seconds(it) for it in times]]
    if any(isinstance(it, str) and re.match(r"\s*\d\d?\D", it) for it in times):
        readings.append([_in_seconds(it, day_first=False) for it in times])
    whole = [it for it in readings if all(map(isfinite, it))]
    return whole[:1] if whole[:1] == whole[1:] else whole


def _of_numbers(times: np.ndarray, unit: str | None, window: float) -> Clock:
    if not len(times) or not np.isfinite(times).all():
        return Clock(0, times.astype(np.float64))
    least, most = times.min().item(), times.max().item()
    if unit is not None:
        ticks = _TICKS[unit]
        base = int(least // ticks) if ticks > 1 and least > 0 else 0
        return Clock(base, (times - times.dtype.type(base * ticks)) / ticks, ticks)
    as_seconds = Advice("if they are seconds", {"time_unit": "s"})
    if (digits := len(f"{least:.0f}")) in _COMPACT_STEPS and not isnan(
        _compact_date(least, digits)
    ):
        distinct, position = np.unique(times, return_inverse=True)
        dates = np.array([_compact_date(it, digits) for it in distinct.tolist()])
        if not np.isnan(dates).any() and window >= _COMPACT_STEPS[digits]:
            return Clock(0, dates[position], digits=digits)
        cause = f"times such as {least:.0f} look like dates, but are taken as seconds"
        if not np.isnan(dates).any():
            as_dates = Advice("if they are dates", {"window": _COMPACT_STEPS[digits]})
            warn(
                f"{cause}, as the window is shorter than their step", advice=[as_dates, as_seconds]
            )
        # A number of eight digits is just as often a number of seconds.
        elif digits > min(_COMPACT_STEPS):
            warn(f"{cause}, as {distinct[np.isnan(dates)][0]:.0f} is no date", advice=[as_seconds])
    for name, word in _UNIT_NAMES.items():
        if _UNIX_SECONDS[0] <= least / _TICKS[name] and most / _TICKS[name] <= _UNIX_SECONDS[1]:
            warn(
                f"times such as {least:.0f} look like Unix {word}, but are taken as seconds",
                advice=[
                    Advice(
                        f"if they are {word}, and the window is in seconds", {"time_unit": name}
                    ),
                    as_seconds,
                ],
            )
    return Clock(0, times.astype(np.float64))


def _of_dates(times: Sequence[Any], place: Place) -> np.ndarray:
    readings = whole_readings(times)
    if len(readings) == 2:
        at = int(np.not_equal(readings[0], readings[1]).argmax())
        one, other = (datetime.fromtimestamp(it[at], UTC).date() for it in readings)
        raise ValueError(
            f"{place(at)} has the date {times[at]!r}, which may be {one} or {other}, and no other "
            "date shows whether the day or the month comes first; write the year first"
        )
    if not readings:
        both = np.array([[_in_seconds(it, first) for it in times] for first in (True, False)])
        unread = ~np.isfinite(both)
        if unread.all(axis=0).any():
            at = int(unread.all(axis=0).argmax())
            raise _no_time(place(at), times[at])
        month, day = unread.argmax(axis=1).tolist()
        raise ValueError(
            f"{place(day)} has the day first in {times[day]!r}, but {place(month)} has the month "
            f"first in {times[month]!r}; write the year first"
        )
    numbers = [not isnan(_number(it)) for it in times]
    if any(numbers) and any(isinstance(it, str | date) and isnan(_number(it)) for it in times):
        at = numbers.index(True)
        warn(f"{place(at)} has the number {times[at]!r} among dates; it is taken as Unix seconds")
    return np.array(readings[0], np.float64)


def _as_iso(text: str, day_first: bool) -> str:
    """Give in ISO's spelling a date with a year of four digits, a time of day, or both.

    A month or a quarter of some year counts from its first day.
    """
    if (period := _PERIOD.fullmatch(text)) and re.search(r"\d{4}", text):
        first, last = period.groups()
        year, within = (first, last) if len(first) == 4 and first.isdigit() else (last, first)
        is_quarter = re.fullmatch("[Qq][1-4]", within)
        text = f"{year}-{3 * int(within[1]) - 2 if is_quarter else within}-1"
    if not (text and (found := _MOMENT.fullmatch(text))):
        raise ValueError(text)
    *parts, hour, rest, half, offset = found.groups("")
    year, month, day = "1970", "1", "1"
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0]:
        day, month, year = parts
        if day.isalpha() or not (day_first or month.isalpha()):
            day, month = month, day
    named = [at for at, name in enumerate(_MONTHS, 1) if name.startswith(month.lower())]
    number = named[0] if named and len(month) > 2 else int(month)
    hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    return f"{year}-{number:02}-{int(day):02}T{hours:02}{rest or ':00'}{offset}"


def _compact_date(number: float, digits: int) -> float:
    """The seconds of a number such as 20240130 or 20240130093000, or else NaN."""
    text = f"{number:.0f}"
    if len(text) == digits and number % 1 == 0 and "1900" <= text < "2100":
        with suppress(ValueError):
            return _timestamp(datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}"))
    return nan


def _timestamp(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _number(time: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        return float(time)
    return nan


def _no_time(place: str, found: Any) -> ValueError:
    return ValueError(
        f"{place} has the time {found!r}: expected seconds or an ISO date, or another date with a "
        "year of four digits, such as 31/01/2024 09:30 or 31 Jan 2024"
    )
