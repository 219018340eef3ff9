"""Finding ICA components on pre-cleaned data, and removing those that are artefacts."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import signal

from ibs_stats.errors import InputError, listing
from ibs_stats.measures.series import Values
from ibs_stats.prepare.artefacts import artefacts
from ibs_stats.prepare.classifier import Classifier
from ibs_stats.prepare.features import POPULATIONS, component_features
from ibs_stats.spec.cleaning import Steps

_MOST_SAMPLES, _ITERATIONS, _EYE_HZ = 100_000, 300, 10


class Unusable(Exception):
    """A person's data are too poor to clean, so the group is left out."""


class Decomposition(NamedTuple):
    """The EEG of a person's good channels and eye channels, both (channels, samples) with NaN."""

    eeg: Values
    eyes: Values
    channels: Sequence[str]
    sfreq: float
    montage: str


def remove_components(
    data: Decomposition,
    steps: Steps,
    listed: Sequence[int],
    classifier: Classifier | None,
    seed: int,
) -> tuple[Values, list[dict[str, Any]], list[str]]:
    """Return the EEG without the artefact components, a row for each component, and notes."""
    known = np.isfinite(data.eeg).all(axis=0)
    clean = known & ~_transients(data, steps.ica_range)
    if clean.sum() < max(5 * data.sfreq, 20 * len(data.eeg)):
        raise Unusable(f"only {clean.sum() / data.sfreq:.0f} s are clean enough for ICA")
    patterns, unmixing, notes = _fitted(data.eeg[:, clean], data.sfreq, seed)
    if wrong := [number for number in listed if number >= len(unmixing)]:
        raise InputError(
            f"there are {len(unmixing)} components, numbered from 0, so {listing(wrong)} is "
            "none. Mend `prepare.bad`."
        )
    sources = unmixing @ (data.eeg - data.eeg[:, clean].mean(axis=1, keepdims=True))
    eye = np.maximum(*(_eye_correlation(sources, data, own) for own in (known, clean)))
    rows: list[dict[str, Any]] = [
        {"component": k, "eog_correlation": float(r)} for k, r in enumerate(eye)
    ]
    called = np.zeros(len(rows), bool)
    if data.sfreq <= (least := 2 * POPULATIONS[steps.population].second_trough[1]):
        if classifier is not None:
            raise InputError(
                f"the classifier needs more than {least:g} samples a second. Raise `prepare.resample`."
            )
        notes.append(
            f"components have no features, which need more than {least:g} samples a second"
        )
    else:
        features = component_features(
            sources[:, clean],
            patterns,
            data.sfreq,
            data.channels,
            population=steps.population,
            montage=data.montage,
        )
        rows = [row | own for row, own in zip(rows, features.to_dict("records"), strict=True)]
        called = called if classifier is None else classifier.predict(features)
    for k, row in enumerate(rows):
        reasons = {
            "eyes": eye[k] >= steps.eog_correlation,
            "classifier": called[k],
            "listed": k in listed,
        }
        row["removed"] = ", ".join(name for name, holds in reasons.items() if holds)
        row["pattern"] = (patterns[:, k] / np.abs(patterns[:, k]).max()).round(3).tolist()
    if not len(data.eyes) and classifier is None:
        notes.append(
            "there is no eye channel and no classifier, so only listed components are removed"
        )
    removed = [bool(row["removed"]) for row in rows]
    if all(removed):
        raise Unusable("every ICA component is an artefact")
    return data.eeg - patterns[:, removed] @ sources[removed], rows, notes


def _transients(data: Decomposition, limit: float) -> Any:
    """Mark what ICA should not learn from. Blinks stay in, or it could not learn to remove them."""
    marked = artefacts(data.eeg, data.sfreq, "range", limit)
    eyes_move = artefacts(data.eyes, data.sfreq, "range", limit / 2).any(axis=0)
    return marked.any(axis=0) & ~(eyes_move & (marked.mean(axis=0) < 0.5))


def _fitted(clean: Values, sfreq: float, seed: int) -> tuple[Values, Values, list[str]]:
    """Return the patterns and the unmixing matrix, with the largest component first."""
    clean = clean[:, :: -(-clean.shape[1] // _MOST_SAMPLES)]
    variances = np.linalg.eigvalsh(np.cov(clean))
    if (rank := int((variances > 1e-6 * variances.max()).sum())) < 2:
        raise Unusable("its channels are copies of one another")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw = mne.io.RawArray(
            clean * 1e-6, mne.create_info(len(clean), sfreq, "eeg"), verbose="error"
        )
        ica = mne.preprocessing.ICA(
            rank, method="fastica", random_state=seed, max_iter=_ITERATIONS, verbose="error"
        )
        patterns = ica.fit(raw, verbose="error").get_components()
    notes = ["the ICA did not settle, so its weaker components are arbitrary mixtures"] * (
        ica.n_iter_ >= _ITERATIONS
    )
    return patterns, np.linalg.pinv(patterns), notes


def _eye_correlation(sources: Values, data: Decomposition, used: Any) -> Values:
    """Return each component's largest correlation with an eye channel, below 10 Hz."""
    eyes = [own for own in np.nan_to_num(data.eyes[:, used]) if own.std() > 0]
    if not eyes:
        return np.zeros(len(sources))
    slow = signal.butter(4, min(_EYE_HZ, data.sfreq / 3), fs=data.sfreq, output="sos")
    both = signal.sosfiltfilt(slow, np.vstack([sources[:, used], eyes]))
    return np.abs(np.corrcoef(both)[: len(sources), len(sources) :]).max(axis=1)
