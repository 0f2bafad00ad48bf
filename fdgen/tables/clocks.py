"""The offsets from UTC of dated rows: time zones and daylight saving."""

from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from fdgen.errors import InputError
from fdgen.tables.cells import Column
from fdgen.tables.table import SET_TIMEZONE
from fdgen.tables.timestamps import DAY, Stamps

_QUARTER_HOUR = 900  # clocks change only on these


def moment(whole: int, fraction: float = 0.0, offset: int | None = None) -> datetime:
    day, seconds = divmod(int(whole), DAY)
    written = datetime.fromordinal(day) + timedelta(seconds=seconds + fraction)
    return (
        written if offset is None else written.replace(tzinfo=timezone(timedelta(0, int(offset))))
    )


def utc_offsets(stamps: Stamps, zone: ZoneInfo | None, column: Column) -> NDArray[np.int32] | None:
    """The offset of each dated row, if the file or `zone` tells it."""
    if stamps.offsets is not None:
        return stamps.offsets
    if zone is None:
        _refuse_clock_change(stamps, column)
        return None
    quarters, index = np.unique(stamps.whole // _QUARTER_HOUR, return_inverse=True)
    moments = [moment(quarter * _QUARTER_HOUR) for quarter in quarters.tolist()]
    before, after = (
        np.array([zone.utcoffset(m.replace(fold=fold)) for m in moments], "m8[s]").astype(np.int32)[
            index
        ]
        for fold in (0, 1)
    )
    for row in np.flatnonzero(before < after):
        raise column.error(
            int(row),
            f"does not exist in {zone.key}, where the clocks went forward. "
            'If this clock never changes, set a fixed timezone, such as "UTC" or "Etc/GMT-1".',
        )
    # The hour that happens twice is in its second turn from where the times stop rising.
    twice = np.flatnonzero(before > after)
    for rows in np.split(twice, np.flatnonzero(np.diff(quarters[index[twice]]) > 96) + 1):
        rows = rows[::-1] if stamps.whole[0] > stamps.whole[-1] else rows
        if len(rows) < 2:
            continue
        steps = np.diff(stamps.whole[rows]) + np.diff(stamps.fractions[rows])
        if steps.min() <= 0:
            second_turn = rows[steps.argmin() + 1 :]
            before[second_turn] = after[second_turn]
    return before


def _refuse_clock_change(stamps: Stamps, column: Column) -> None:
    if len(stamps.zone_names) > 1:
        names = " and ".join(sorted(stamps.zone_names))
        raise InputError(f"{column.file_name} has times in {names}. {SET_TIMEZONE}")
    # In hourly rows the hour that happens twice would pass for a jump.
    for row in np.flatnonzero((np.diff(stamps.whole) == 0) & (stamps.whole[1:] % DAY < 4 * 3600)):
        when = moment(stamps.whole[row])
        is_hourly = np.abs(np.diff(stamps.whole[max(row - 1, 0) : row + 3])).max() == 3600
        if is_hourly and when.isoweekday() == 7 and when.month in (3, 4, 9, 10, 11):
            raise column.error(
                int(row) + 1, f"repeats on a night when clocks may have gone back. {SET_TIMEZONE}"
            )
