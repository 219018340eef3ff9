"""Checking and running a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ibs_stats.analyses import engine
from ibs_stats.findings import table
from ibs_stats.formats import counted
from ibs_stats.report.text import data_lines
from ibs_stats.result import Result
from ibs_stats.spec.load import SpecSource, load_spec
from ibs_stats.terminal import progress_bars


@dataclass(frozen=True, repr=False, eq=False)
class Checked:
    """What `check` found in a study that can be run. The attributes are those of `Result`."""

    data_kept: pd.DataFrame
    exclusions: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        groups = self.data_kept.loc[self.data_kept["analysed"], "group"].nunique()
        head = f"Ready to run: {counted(groups, 'group')}."
        return "\n".join([head, *data_lines(self.data_kept, self.exclusions, self.notes)])


def run(
    spec: SpecSource,
    data: Mapping[Any, Any] | None = None,
    *,
    covariates: Any = None,
    progress: bool = False,
) -> Result:
    """Analyse a study and give each hypothesis its verdict.

    Parameters
    ----------
    spec : Spec, path or mapping
        The study, or anything that `load_spec` takes.
    data : mapping, optional
        Recordings to use in place of ``data.files``: arrays, or MNE Raw or Epochs. Key them by
        ``(group, role, condition, band)``, or nest mappings in that order. Leave the band out
        for ``kind: signal``. They are never changed.
    covariates : DataFrame, optional
        A table to use in place of the spec's `covariates`.
    progress : bool
        Show progress bars.

    Returns
    -------
    Result
        Nothing is written until you call its ``save``.

    Raises
    ------
    InputError
        Listing every problem with the spec or the data, before anything is computed.
    """
    with progress_bars(progress) as advance:
        findings = engine.analyse_study(
            engine.checked(load_spec(spec), data, advance, covariates=covariates)
        )
    return Result(**vars(findings))


def check(
    spec: SpecSource,
    data: Mapping[Any, Any] | None = None,
    *,
    covariates: Any = None,
    progress: bool = False,
) -> Checked:
    """Validate a spec and its data without computing any synchrony.

    Parameters
    ----------
    spec, data, covariates, progress
        As for `run`.

    Returns
    -------
    Checked
        With ``data_kept``, ``exclusions`` and ``notes``, as the result will have them.

    Raises
    ------
    InputError
        Listing every problem.
    """
    with progress_bars(progress) as advance:
        context = engine.checked(load_spec(spec), data, advance, covariates=covariates)
    return Checked(
        table("data_kept", list(engine.data_kept_rows(context))),
        table("exclusions", list(engine.exclusion_rows(context))),
        engine.study_notes(context),
    )
