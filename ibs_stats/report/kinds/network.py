"""An index of the network within a brain, or between two."""

from collections.abc import Iterator
from functools import partial

from ibs_stats.report import conclusions, term_tests
from ibs_stats.report.blocks import Block, Figure, Paragraph
from ibs_stats.report.figures import heads
from ibs_stats.report.subject import Stated, Subject


def _index(subject: Stated) -> str:
    stated = subject.stated
    where = (
        f"within {stated['role']}"
        if stated["role"]
        else f"{subject.who() or ' between brains'}".strip()
    )
    return f"{stated['index'].replace('_', ' ')} of the network {where}"


def claim(subject: Stated) -> str:
    """State the hypothesis."""
    return (
        f"The {_index(subject)} ({subject.where()}) depends on "
        f"{subject.stated['term'].replace(':', ' × ')}."
    )


def method(subject: Stated) -> str:
    """Describe the test."""
    stated = subject.stated
    kept = (
        f"{stated['n_edges']} edges"
        if stated["n_edges"]
        else f"{100 * stated['proportion']:g}% of all possible edges"
    )
    corrected = ", corrected as a score is, with the same index of each surrogate network"
    surrogates = "phase-randomised" if stated["role"] else "both phase-randomised and re-paired"
    return (
        f"An edge is valid if it exceeds its {surrogates} surrogates at p = "
        f"{stated['edge_alpha']:g} (after "
        "Santamaria et al., 2020). "
        f"{f'The strongest are kept, up to {kept}. ' * (stated['index'] != 'density')}"
        f"The index is the {_index(subject)} (Rubinov & Sporns, 2010)"
        f"{corrected * (not stated['role'] and subject.inference['correction'] != 'none')}. "
    ) + term_tests.method(subject)


def conclusion(subject: Subject) -> Iterator[str]:
    """Say why the verdict is what it is."""
    yield from term_tests.verdict_sentences(subject)
    if subject.stated["role"]:
        yield "Within a brain, volume conduction and a change in rhythm or power also change the network."
    else:
        yield from conclusions.cautions(subject)


def section(subject: Subject) -> Iterator[Block]:
    """Give the model, and draw each condition's network."""
    yield from term_tests.section(subject, _index(subject))
    if "channels" not in subject.details:
        yield Paragraph(
            "The networks are not drawn, since some channels have no position in `data.montage`.",
            caution=True,
        )
        return
    role, conditions = (
        subject.stated["role"],
        list(subject.details["indices"]["condition"].unique()),
    )
    pair = next(iter(subject.found["pairs"].values()))
    roles = [role] if role else sorted(pair, key=subject.spec["design"]["roles"].index)
    yield Figure(
        f"{subject.name}-networks",
        "The kept edges in each condition, as their mean weight over groups (the strongest 15%). "
        "Some edges "
        "pass by chance in every group; no single edge is tested.",
        partial(
            heads.networks, subject.details["edges"], subject.details["channels"], conditions, roles
        ),
    )
