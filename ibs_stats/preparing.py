"""Preparing a study's raw EEG."""

import hashlib
import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ibs_stats.atomic import STAGING, write_files
from ibs_stats.data.mne_objects import MNE_LOCK
from ibs_stats.data.prepared import RECORD, group_folder, read_record
from ibs_stats.data.sources import FileSource
from ibs_stats.errors import InputError, Problems, suggest
from ibs_stats.formats import counted
from ibs_stats.prepare.group import prepare_group
from ibs_stats.prepare.spectra import TABLES, group_average
from ibs_stats.report import quality
from ibs_stats.report.files import document_files
from ibs_stats.sheets import to_csv
from ibs_stats.spec.load import SpecSource, load_spec
from ibs_stats.spec.study import Spec, band_edges, origin_of
from ibs_stats.terminal import progress_bars
from ibs_stats.workers import Workers


@dataclass(frozen=True, repr=False, eq=False)
class Prepared:
    """What `prepare_study` did.

    Attributes
    ----------
    people : DataFrame
        A row for each person: the channels that were ``interpolated``, the ``components`` that were
        removed, the share ``rejected``, any ``clock`` difference, and why the group is ``excluded``.
    work : dict
        For each group: ``cleaned``, ``updated`` or ``up to date``.
    report : pathlib.Path
    """

    people: pd.DataFrame
    work: dict[str, str]
    report: Path

    def __repr__(self) -> str:
        done = pd.Series(self.work).value_counts().items()
        lines = [
            f"{counted(len(self.work), 'group')}: {', '.join(f'{n} {what}' for what, n in done)}."
        ]
        return "\n".join(
            [*lines, *quality.headlines(self.people), f"Quality report: {self.report}"]
        )


def prepare_study(
    spec: SpecSource, *, jobs: int | None = None, scheduler: Any = None, progress: bool = False
) -> Prepared:
    """Clean raw EEG by DEEP's steps, and write the phase files that `run` reads, with quality reports.

    Each group is finished whole before it is written, so an interrupted run can be repeated. Only
    what a changed file or key touches is done again.

    Parameters
    ----------
    spec : Spec, path or mapping
        With ``data.kind: raw``. Its `prepare` section declares the steps.
    jobs, scheduler, progress
        As for `run`.

    Returns
    -------
    Prepared

    Raises
    ------
    InputError
        Listing each group that could not be read, after the others have been prepared.
    """
    spec, workers, problems = load_spec(spec), Workers(jobs, scheduler), Problems()
    source = _checked(spec)
    groups, work, records = (
        [own for own in source.groups if own not in spec.exclusions.groups],
        {},
        [],
    )
    with progress_bars(progress) as advance:
        tasks = [(group,) for group in groups]
        for group, (done, record, own) in zip(
            groups, workers.map(_one_group, source, tasks, processes=True), strict=True
        ):
            work[group] = done
            records.append(record)
            problems += own
            advance("Preparing", len(groups))
    problems.raise_any()
    folder, people = group_folder(spec, ""), quality.people(records)
    kept = [folder / own["group"] for own in records if not own["excluded"]]
    tables = {
        name: group_average((own / f"{name}.csv" for own in kept), keys)
        for name, keys in TABLES.items()
    }
    files = document_files(quality.overview(spec.title, people, tables), "report", word=False)
    tables |= {"people": people, "components": quality.components(records)}
    _write(folder, files | {f"{name}.csv": to_csv(own) for name, own in tables.items()})
    return Prepared(people, work, folder / "report.html")


def _checked(spec: Spec) -> FileSource:
    origin = origin_of(spec)
    if spec.prepare is None:
        raise InputError(
            f"{origin.at('data', 'kind')} is {spec.data.kind}, which `run` reads as it is. For "
            "raw EEG, set it to raw."
        )
    source, problems = FileSource(spec), Problems()
    for group in spec.prepare.bad.keys() - set(source.groups):
        problems.append(
            f"{origin.at('prepare', 'bad', group)} is not a group. {suggest(group, source.groups)}"
        )
    for role, steps in spec.prepare.roles.items():
        for band in spec.bands:
            low, high = band_edges(spec, band, role)
            if low < steps.passband[0] or high > steps.passband[1]:
                problems.append(
                    f"{origin.at('bands', band)} reaches beyond the `passband` of {role}. Widen "
                    "that, or narrow the band."
                )
    for group in source.groups:
        if group in (".", "..") or set(group) & set("/\\"):
            problems.append(f"The group id {group!r} cannot name a folder. Rename it.")
    if not set(source.groups) - set(spec.exclusions.groups):
        problems.append(f"{origin.at('exclusions', 'groups')} lists every group. Keep some.")
    problems.raise_any()
    return source


def _one_group(source: FileSource, group: str) -> tuple[str, dict[str, Any], Problems]:
    """Prepare and write a group. Its record goes last, so that it vouches only for whole files."""
    problems, folder = Problems(), group_folder(source.spec, group)
    with problems.gather(), MNE_LOCK:
        earlier, done = read_record(source.spec, group), prepare_group(source, group)
        files = {}
        if done.work != "up to date":
            files = done.files | {f"{name}.csv": to_csv(own) for name, own in done.tables.items()}
            files |= document_files(
                quality.of_group(done.record, done.tables), "quality", word=False
            )
            done.record["files"] |= {
                name: hashlib.sha256(own).hexdigest() for name, own in files.items()
            }
            done.record["files"] = dict(sorted(done.record["files"].items()))
            files[RECORD] = json.dumps(done.record, ensure_ascii=False).encode()
        _write(folder, files)
        for name in (earlier or done.record)["files"].keys() - done.record["files"].keys():
            (folder / Path(name).name).unlink(missing_ok=True)
        return done.work, done.record, problems
    return "", {}, problems


def _write(folder: Path, files: dict[str, bytes]) -> None:
    for left in folder.glob(f"{STAGING}*"):  # by a run that was killed
        shutil.rmtree(left, ignore_errors=True)
    write_files(folder, files.items())
