"""A study's recordings, read group by group so that memory does not grow with their number."""

from collections.abc import Mapping
from typing import Any

from ibs_stats.data.channels import channel_key, plain_name
from ibs_stats.data.epoching import epoch_member
from ibs_stats.data.matching import GroupEpochs, match_members
from ibs_stats.data.recording import Recording
from ibs_stats.data.sources import FileSource, Key, MemorySource
from ibs_stats.errors import InputError, Problems
from ibs_stats.registry import Form
from ibs_stats.spec.scores import Selection
from ibs_stats.spec.study import Spec, origin_of

_CACHE_BYTES = 400 * 2**20


class Dataset:
    """Hands out matched epochs, keeping the first few hundred megabytes for a second use."""

    def __init__(self, spec: Spec, data: Mapping[Any, Any] | None = None) -> None:
        self.spec = spec
        self.source = FileSource(spec) if data is None else MemorySource(spec, data)
        self._channels: dict[str | None, tuple[str, ...]] = dict(spec.rois.items())
        self._cache: dict[tuple[str, str, Selection, Form], GroupEpochs] = {}
        self._cached_bytes = 0
        self._keys_read: dict[Key, None] = {}
        for roi, channels in spec.rois.items():
            if len({channel_key(channel) for channel in channels}) < len(channels):
                place = origin_of(spec).at("rois", roi)
                raise InputError(f"{place} lists one channel in two spellings. Remove one.")

    def channels(self, selection: Selection) -> tuple[str, ...]:
        """Name the channels of a selection that has been loaded."""
        return self._channels[selection.roi]

    def digests(self) -> dict[str, str]:
        """Return the SHA-256 of each file that was read."""
        return self.source.digests(list(self._keys_read))

    def load(
        self, group: str, condition: str, selection: Selection, form: Form = "phase"
    ) -> GroupEpochs:
        """Return the epochs that all of a group's members kept."""
        if (group, condition, selection, form) in self._cache:
            return self._cache[group, condition, selection, form]
        band = selection.band if self.spec.data.kind == "phase" else None
        members, problems = {}, Problems()
        for role in self.spec.design.roles:
            with problems.gather():
                self._keys_read[key := Key(group, role, condition, band)] = None
                recording = self.source.read(key)
                channels = self._wanted(selection, recording)
                members[role] = epoch_member(recording, self.spec, selection, channels, role, form)
        problems.raise_any()
        epochs = match_members(members, self.spec.data.condition_onset)
        size = sum(own.nbytes for own in epochs.values.values())
        if self._cached_bytes + size <= _CACHE_BYTES:
            self._cache[group, condition, selection, form] = epochs
            self._cached_bytes += size
        return epochs

    def _wanted(self, selection: Selection, recording: Recording) -> tuple[str, ...]:
        """Take "all channels" to be those of the first recording."""
        if selection.roi not in self._channels:
            self._channels[selection.roi] = tuple(map(plain_name, recording.channels))
        return self._channels[selection.roi]
