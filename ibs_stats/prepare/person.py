"""DEEP's steps for one person.

All conditions are cleaned together, so that cleaning cannot make them differ.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from scipy import ndimage

from ibs_stats import montage as montages
from ibs_stats.channel_names import channel_key, plain_name
from ibs_stats.data.recording import Recording
from ibs_stats.errors import InputError, listing, suggest
from ibs_stats.measures.series import Values
from ibs_stats.prepare.artefacts import artefacts, noisy_channels, spans
from ibs_stats.prepare.classifier import Classifier
from ibs_stats.prepare.components import Decomposition, Unusable, remove_components
from ibs_stats.spec.cleaning import Listed, Steps


@dataclass(frozen=True)
class Recipe:
    """How one person is cleaned."""

    steps: Steps
    listed: Listed
    montage: str
    resample: float | None
    seed: int
    classifier: Classifier | None


def clean_person(
    parts: Mapping[str, Recording], recipe: Recipe, log: dict[str, Any]
) -> dict[str, Recording]:
    """Return each recording in µV, with NaN where it is rejected. What is done is written into `log`."""
    steps, first = recipe.steps, next(iter(parts.values()))
    channels, eyes = _sorted_out(first, recipe)
    raw = {name: _rows(own, [*channels, *eyes], first) for name, own in parts.items()}
    volts = np.nanmedian(np.abs(np.diff(next(iter(raw.values()))))) < 1e-3
    raw = {
        name: _without_listed(own * (1e6 if volts else 1), name, parts[name], recipe)
        for name, own in raw.items()
    }
    bad = _bad_channels([own[: len(channels)] for own in raw.values()], channels, parts, recipe)
    log |= {
        "channels": channels,
        "places": montages.seen_from_above(channels, recipe.montage).round(3).tolist(),
    }
    log |= {
        "interpolated": bad,
        "components": [],
        "notes": ["values were taken as µV"] * (not volts)
        + sorted({n for own in parts.values() for n in own.notes}),
        "parts": {},
    }
    if len(bad) > steps.max_interpolated * len(channels) + 1e-9 or len(channels) - len(bad) < 2:
        raise Unusable(
            f"{len(bad)} of {len(channels)} channels are bad ({listing(bad)}), more than may be "
            "interpolated"
        )
    sfreq, good = (
        recipe.resample or first.sfreq,
        [k for k, name in enumerate(channels) if name not in bad],
    )
    filtered = [_filtered(own, first.sfreq, sfreq, steps.passband) for own in raw.values()]
    whole = np.concatenate(filtered, axis=1)
    eeg = whole[: len(channels)]
    if steps.ica:
        data = Decomposition(
            eeg[good], whole[len(channels) :], [channels[k] for k in good], sfreq, recipe.montage
        )
        eeg[good], log["components"], notes = remove_components(
            data, steps, recipe.listed.components, recipe.classifier, recipe.seed
        )
        log["notes"] += notes
    eeg = _referenced(
        _interpolated(eeg, channels, list(bad), recipe.montage), channels, good, steps, log["notes"]
    )
    judged = [
        channels.index(own)
        for own in _named(steps.artefact_channels, channels, "artefact_channels")
    ] or list(range(len(channels)))
    pieces, cleaned = np.split(eeg, np.cumsum([own.shape[1] for own in filtered])[:-1], axis=1), {}
    for (name, recording), own in zip(parts.items(), pieces, strict=True):
        marked, absent = (
            artefacts(own[judged], sfreq, steps.artefact_rule, steps.artefact_threshold),
            np.asarray(np.isnan(own).any(axis=0)),
        )
        found = {
            channels[k]: spans(row, sfreq)
            for k, row in zip(judged, marked, strict=True)
            if row.any()
        }
        log["parts"][name] = {
            "seconds": own.shape[1] / sfreq,
            "artefacts": found,
            "marked": spans(absent, sfreq),
        }
        log["parts"][name]["rejected"] = float((lost := absent | marked.any(axis=0)).mean())
        samples = np.where(lost, np.nan, own)[None].astype(np.float32)
        cleaned[name] = replace(recording, samples=samples, channels=tuple(channels), sfreq=sfreq)
    return cleaned


def _named(wanted: tuple[str, ...], held: list[str], key: str) -> list[str]:
    known = {channel_key(name): name for name in held}
    for name in wanted:
        if channel_key(name) not in known:
            raise InputError(f"has no channel {name}, which `{key}` lists. {suggest(name, held)}")
    return [known[channel_key(name)] for name in wanted]


def _sorted_out(recording: Recording, recipe: Recipe) -> tuple[list[str], list[str]]:
    """Name the EEG channels, and the eye channels."""
    held = [plain_name(name) for name in recording.channels]
    eyes = [*map(plain_name, recording.eog_channels), *_named(recipe.steps.eog, held, "eog")]
    dropped = _named(recipe.steps.drop_channels, held, "drop_channels")
    left = {*dropped, *map(plain_name, recording.other_channels)}
    channels = [
        own
        for own in held
        if own not in left and (own not in eyes or montages.has_position(own, recipe.montage))
    ]
    if unplaced := [own for own in channels if not montages.has_position(own, recipe.montage)]:
        raise InputError(
            f"channel {listing(unplaced)} has no known position. List it under `eog` or "
            "`drop_channels` in "
            "`prepare.roles`, or name your cap's montage as `data.montage`."
        )
    return channels, [own for own in dict.fromkeys(eyes) if own not in dropped]


def _rows(recording: Recording, wanted: list[str], first: Recording) -> Values:
    if recording.epoched or recording.sfreq != first.sfreq or np.iscomplexobj(recording.samples):
        raise InputError(
            f"{recording.name} must be continuous, real-valued EEG at the rate of the person's "
            "other recordings."
        )
    held = [plain_name(name) for name in recording.channels]
    rows = recording.samples[
        0, [held.index(own) for own in _named(tuple(wanted), held, first.name)]
    ].astype(float)
    return np.where(np.isfinite(rows), rows, np.nan)


def _without_listed(samples: Values, part: str, recording: Recording, recipe: Recipe) -> Values:
    segments: Any = recipe.listed.segments
    for start, stop in segments.get(part, ()) if isinstance(segments, Mapping) else segments:
        if not 0 <= start < recording.seconds:
            raise InputError(
                f"the segment [{start:g}, {stop:g}] lies outside its {recording.seconds:g} s. "
                "Mend `prepare.bad`."
            )
        samples[:, round(start * recording.sfreq) : round(stop * recording.sfreq)] = np.nan
    return samples


def _bad_channels(
    raw: list[Values], channels: list[str], parts: Mapping[str, Recording], recipe: Recipe
) -> dict[str, str]:
    sfreq, listed = next(iter(parts.values())).sfreq, recipe.listed
    found = {
        channels[row]: why
        for row, why in noisy_channels(raw, sfreq, recipe.steps.noisy_iqr).items()
    }
    for own in raw if len(raw) > 1 else ():  # one that died in a single recording
        found |= {channels[row]: why for row, why in noisy_channels([own], sfreq, np.inf).items()}
    marked = {channel_key(name) for own in parts.values() for name in own.bad_channels}
    found |= {name: "marked bad in the file" for name in channels if channel_key(name) in marked}
    found |= dict.fromkeys(_named(listed.channels, channels, "prepare.bad"), "listed")
    kept = _named(listed.keep_channels, channels, "keep_channels")
    return {name: found[name] for name in channels if name in found and name not in kept}


def _filtered(samples: Values, sfreq: float, new: float, passband: tuple[float, float]) -> Values:
    """Filter and resample, bridging rejected stretches with straight lines for the while."""
    if passband[1] >= min(sfreq, new) / 2:
        raise InputError(
            f"`passband` reaches {passband[1]:g} Hz, which {min(sfreq, new):g} samples a second "
            "cannot hold. Lower it."
        )
    gaps, times = np.isnan(samples), np.arange(samples.shape[1])
    bridged = [
        np.interp(times, times[~gap], own[~gap]) if not gap.all() else 0.0 * times
        for own, gap in zip(samples, gaps, strict=True)
    ]
    filtered = mne.filter.filter_data(np.array(bridged), sfreq, *passband, verbose="error")
    if new != sfreq:
        size = int(
            np.ceil(sfreq)
        )  # whole seconds, so that the ratio of the lengths is that of the rates
        padded = np.pad(filtered, [(0, 0), (0, -len(times) % size)], mode="edge")
        filtered = mne.filter.resample(padded, new, sfreq, method="polyphase", verbose="error")[
            :, : int(len(times) * new / sfreq)
        ]
        gaps = ndimage.maximum_filter1d(gaps, 2 * int(sfreq / new) + 1)
        gaps = gaps[:, (np.arange(filtered.shape[1]) * sfreq / new).astype(int)]
    return np.where(gaps, np.nan, filtered)


def _interpolated(eeg: Values, channels: list[str], bad: list[str], montage: str) -> Values:
    """Replace the bad channels by MNE's spherical splines."""
    if bad:
        info, rows = (
            montages.info_of(channels, 100.0, montage),
            [channels.index(name) for name in bad],
        )
        info["bads"] = bad
        unit = mne.io.RawArray(np.eye(len(channels)), info, verbose="error")
        weights = unit.interpolate_bads(
            origin=tuple(montages.centre(montage)), verbose="error"
        ).get_data()[rows]
        eeg[rows] = np.delete(weights, rows, axis=1) @ np.delete(eeg, rows, axis=0)
    return eeg


def _referenced(
    eeg: Values, channels: list[str], good: list[int], steps: Steps, notes: list[str]
) -> Values:
    if steps.reference == "none":
        return eeg
    rows = good if steps.reference == "robust" else list(range(len(channels)))
    if steps.reference == "mastoids":
        rows = [channels.index(own) for own in _named(steps.mastoids, channels, "mastoids")]
        notes += ["a mastoid of the reference was interpolated"] * (not set(rows) <= set(good))
    return eeg - eeg[rows].mean(axis=0)
