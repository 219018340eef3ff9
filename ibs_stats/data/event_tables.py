"""Events from onset/offset tables, BIDS events.tsv and coding programs' exports."""

import re

import numpy as np
import pandas as pd

from ibs_stats.data.recording import Mark
from ibs_stats.data.tables import Table
from ibs_stats.errors import InputError
from ibs_stats.spec.inputs import Events

_ONSET = ("onset", "onset_time", "start", "start_time", "start_(s)", "begin", "time")
_OFFSET = ("offset", "offset_time", "stop", "stop_(s)", "end", "end_time", "stop_time")
_DURATION = ("duration", "duration_time", "duration_(s)")
_LABEL = ("trial_type", "event", "label", "behaviour", "behavior", "code", "description", "value")
_TRACK = ("role", "actor", "subject", "tier")
_BOOKKEEPING = ("level", "number", "entryid", "description", "memo")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def table_marks(table: Table, declared: Events, role: str) -> list[Mark]:
    """Return a mark for each code in a table. `role` is whose table it is, if anyone's."""
    onsets = _seconds(table, table.column(*_ONSET))
    durations = pd.Series(0.0, onsets.index)
    if column := table.find(*_OFFSET):
        durations = _seconds(table, column) - onsets
    elif column := table.find(*_DURATION):
        durations = _seconds(table, column)
    onsets = onsets - (onsets.min() if declared.time_zero == "first" else declared.time_zero)
    marks = []
    for tracks, labels in _codes(table, declared, role):
        columns = (own[labels.notna()].tolist() for own in (onsets, durations, labels, tracks))
        for line, onset, length, *names in zip(labels.dropna().index, *columns, strict=True):
            if np.isnan(onset) or length < 0:
                raise InputError(
                    f"{table.name}:{line}: this event has no onset, or ends before it. Mend its times."
                )
            marks.append(Mark(onset, length if length > 0 else 0.0, *names))
    return marks


def _seconds(table: Table, column: str) -> pd.Series:
    """Read seconds, or times like 01:02.5 and 0:01:02.5."""
    cells = table.frame[column].dropna()
    if cells.dtype.kind in "fiu" or not cells.astype(str).str.contains(":").any():
        return table.numbers(column)
    seconds = pd.Series(np.nan, table.frame.index)
    for line, cell in cells.astype(str).items():
        if not (parts := _CLOCK.fullmatch(cell)):
            raise InputError(
                f"{table.name}:{line}: {column} is {cell!r}. Export times as seconds, or as "
                "h:mm:ss.sss without frames."
            )
        seconds[line] = (
            3600 * int(parts[1] or 0) + 60 * int(parts[2]) + float(parts[3].replace(",", "."))
        )
    return seconds


def _codes(table: Table, declared: Events, role: str) -> list[tuple[pd.Series, pd.Series]]:
    """Return each column of codes, with whose each of them is."""
    index = table.frame.index
    columns = {name: table.column(column) for name, column in declared.columns.items()}
    if not columns:
        named = (table.find(name) for name in _LABEL)
        if label := next((c for c in named if c and table.frame[c].notna().mean() >= 0.5), None):
            whose = table.find(*_TRACK)
            tracks = table.matched(whose, []).fillna(role) if whose else pd.Series(role, index)
            return [(tracks, table.matched(label, []))]
        known = {table.find(name) for name in (*_ONSET, *_OFFSET, *_DURATION, *_BOOKKEEPING)}
        columns = {column: column for column in table.frame if column not in known}
    if not columns:
        raise InputError(f"{table.name}: has no column that names the events. Add `trial_type`.")
    return [(pd.Series(name, index), table.matched(own, [])) for name, own in columns.items()]
