"""A whole study: check, score, test each hypothesis, adjust, and give the verdicts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from ibs_stats.analyses import anova, contrast, correlation
from ibs_stats.analyses.context import Analysis, Context
from ibs_stats.analyses.progress import Progress, silent
from ibs_stats.analyses.provenance import provenance
from ibs_stats.analyses.scores import channel_pair_rows, synchrony_rows
from ibs_stats.data.inputs import Inputs
from ibs_stats.errors import InputError, Problems
from ibs_stats.findings import Findings, table
from ibs_stats.formats import counted
from ibs_stats.models.multiplicity import adjust_p
from ibs_stats.spec.study import Spec, origin_of

# Each module has `smallest_p`, `check` and `analyse`, which take a hypothesis and the context.
KINDS: dict[str, ModuleType] = {"contrast": contrast, "anova": anova, "correlation": correlation}


def checked(
    spec: Spec, data: Mapping[Any, Any] | None, progress: Progress = silent, **others: Any
) -> Context:
    """Read all the inputs, and refuse a study that cannot be analysed."""
    context, problems = Context(spec, Inputs(data, **others), progress), Problems()
    for index, hypothesis in enumerate(spec.hypotheses):
        with problems.gather(), _about(spec, index):
            notes = list(KINDS[hypothesis.kind].check(hypothesis, context))
            context.notes += notes
    problems.raise_any()
    _refuse_unreachable_alpha(context)
    return context


@contextmanager
def _about(spec: Spec, index: int) -> Iterator[None]:
    """Say which hypothesis a problem is about."""
    try:
        yield
    except InputError as error:
        place = origin_of(spec).at("hypotheses", index)
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


def decide(context: Context) -> tuple[dict[str, dict[str, Any]], dict[str, Analysis]]:
    """Score and test. Return each hypothesis's verdict, and the analysis behind it."""
    context.compute()
    hypotheses, inference = context.spec.hypotheses, context.spec.inference
    analyses = {}
    for index, hypothesis in enumerate(hypotheses):
        with _about(context.spec, index):
            analyses[hypothesis.id] = KINDS[hypothesis.kind].analyse(hypothesis, context)
        context.progress("Testing", len(hypotheses))
    adjusted = adjust_p([each.p_value for each in analyses.values()], inference.multiplicity)
    verdicts = {
        name: {
            "verdict": verdict(p_adjusted, inference.alpha, analysis.against),
            "p_value": analysis.p_value,
            "p_adjusted": float(p_adjusted),
            "status": "exploratory",
            "p_raw": analysis.p_raw,
            **analysis.facts,
        }
        for (name, analysis), p_adjusted in zip(analyses.items(), adjusted, strict=True)
    }
    return verdicts, analyses


def verdict(p_adjusted: float, alpha: float, against: bool) -> str:
    """Give the three-way verdict. Rounding cannot lift a p of exactly α above it."""
    if p_adjusted <= alpha * (1 + 1e-12):
        return "supported"
    return "evidence_against" if against else "inconclusive"


def analyse_study(context: Context) -> Findings:
    """Decide every hypothesis and gather the tables."""
    verdicts, analyses = decide(context)
    synchrony, channel_pairs = [], []
    for score, cells in context.scores.items():
        controls = context.controls[score.selection]
        ledgers = context.survey.ledgers[score.selection]
        n_epochs = {cell: ledger.n_epochs for cell, ledger in ledgers.items()}
        channels = context.dataset.channels(score.selection)
        synchrony += list(synchrony_rows(score, cells, controls, n_epochs))
        channel_pairs += list(channel_pair_rows(score, cells, controls.correction, channels))
    tests = [{"hypothesis": name, **row} for name, own in analyses.items() for row in own.tests]
    nulls = [{"hypothesis": name, **row} for name, own in analyses.items() for row in own.nulls]
    return Findings(
        spec=context.spec.model_dump(mode="json"),
        hypotheses=verdicts,
        synchrony=table("synchrony", synchrony),
        tests=table("tests", tests),
        channel_pairs=table("channel_pairs", channel_pairs),
        nulls=table("nulls", nulls),
        data_kept=table("data_kept", list(data_kept_rows(context))),
        exclusions=table("exclusions", list(exclusion_rows(context))),
        details={name: own.details for name, own in analyses.items() if own.details},
        notes=study_notes(context),
        deviations=(),
        provenance=provenance(context),
    )


def study_notes(context: Context) -> tuple[str, ...]:
    """Gather what was assumed or could not be done."""
    notes = [*context.survey.notes]
    notes += [note for controls in context.controls.values() for note in controls.notes]
    notes += context.notes
    if any(len(groups) == 1 for groups in context.survey.groups.values()):
        notes.append(
            "With one group, the scores and the time-shift test describe that group alone. No "
            "claim about groups follows."
        )
    return tuple(dict.fromkeys(notes))


def data_kept_rows(context: Context) -> Iterator[dict[str, Any]]:
    """Yield what became of each group's data in each condition."""
    for selection, ledgers in context.survey.ledgers.items():
        analysed = set(context.survey.groups[selection])
        for (group, condition), ledger in ledgers.items():
            yield {
                "group": group,
                "condition": condition,
                "band": selection.band,
                "roi": selection.roi_label,
                "analysed": group in analysed,
                **{key: getattr(ledger, key) for key in ("n_recorded", "n_epochs", "seconds")},
                "losses": ledger.losses,
            }


def exclusion_rows(context: Context) -> Iterator[dict[str, Any]]:
    """Yield each group that is left out. Band and ROI are blank if it is left out of all."""
    for group, selection, reason in context.survey.exclusions:
        where = {"band": selection.band, "roi": selection.roi_label} if selection else {}
        yield {"group": group, "band": "", "roi": "", **where, "reason": reason}


def _refuse_unreachable_alpha(context: Context) -> None:
    spec, inference = context.spec, context.spec.inference
    least = [KINDS[each.kind].smallest_p(each, context) for each in spec.hypotheses]
    if not any(p * len(least) > inference.alpha for p in least):
        return
    best = adjust_p(least, inference.multiplicity)
    if not (stuck := np.flatnonzero(best > inference.alpha * (1 + 1e-12))).size:
        return
    index = int(stuck[0])
    needed = best[index] / least[index] / inference.alpha
    if best[index] == 1:
        needed = max(needed, len(least) / inference.alpha)
    n = len(context.survey.groups[spec.hypotheses[index].selections()[0]])
    adjusted = f" after adjusting for {counted(len(least), 'hypothesis')}" * (len(least) > 1)
    limit = f"the smallest possible p is {best[index]:.3g}{adjusted}, so α = {inference.alpha:g}"
    if least[index] == 1 / (inference.n_resamples + 1):
        raise InputError(
            f"{origin_of(spec).at('inference', 'n_resamples')} is {inference.n_resamples}: "
            f"{limit} cannot be reached. Raise it to at least {np.ceil(needed):.0f}."
        )
    raise InputError(
        f"{origin_of(spec).at('inference', 'alpha')}: with {counted(n, 'group')} {limit} cannot "
        f"be reached. That takes at least {np.ceil(np.log2(needed)):.0f} groups. Add groups"
        f"{', state fewer hypotheses' * (len(least) > 1)}, or, for a pilot, set "
        "`inference.test: t`, which assumes normal scores."
    )
