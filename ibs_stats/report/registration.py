"""The registration document, under OSF's headings and with Cassioli's transparency items."""

from collections.abc import Iterator, Mapping
from typing import Any

from ibs_stats.report import methods, references
from ibs_stats.report.blocks import Block, Bullets, Document, Heading, Paragraph
from ibs_stats.report.kinds import kind_of
from ibs_stats.report.subject import statements

_TRANSPARENCY = {
    "definition": "Definition of synchrony",
    "task": "Task",
    "hardware": "Hardware",
    "clock_synchronisation": "Clock synchronisation",
    "pipeline": "Pipeline",
    "data_sharing": "Data",
}


def gaps(spec: Mapping[str, Any]) -> list[str]:
    """List the free text that is left out."""
    return [f"registration.{key}" for key, text in spec["registration"].items() if not text]


def cautions(spec: Mapping[str, Any]) -> Iterator[str]:
    """Warn of control conditions and a measure of arousal that the design lacks."""
    parts, contrasts = (
        spec["design"]["conditions"],
        [own for own in spec["hypotheses"] if own["kind"] == "contrast"],
    )
    guards = {
        "alone": "the task's own stimuli and movements",
        "observation": "attention and mere presence",
    }
    for part, guarded in guards.items():
        if part not in parts.values():
            yield f"The design has no {part} control condition, so {guarded} could explain a difference."
    for own in contrasts:
        unused = [
            name
            for name, part in parts.items()
            if part in guards and name not in (own["condition"], *own["controls"])
        ]
        if unused or not own["controls"]:
            yield f"{own['id']} is not set against {', '.join(unused) or 'any control condition'}."
    if spec["arousal"] is None and not any(own["adjust_for"] for own in contrasts):
        yield (
            "There is no measure of arousal, so coupling that merely follows arousal cannot be "
            "ruled out."
        )


def registration(spec: Mapping[str, Any], lock: Mapping[str, Any]) -> Document:
    """Lay out the plan in force. `lock` is as results.json describes it."""
    entry = [lock, *lock["amendments"]][-1]
    subtitle = (
        f"Preregistration, {'amended' if lock['amendments'] else 'locked'} at {entry['created']} "
        "with ibs-stats "
        f"{entry['version']}. The plan in {lock['file']} has the SHA-256 {entry['sha256']}."
    )
    blocks = [*_opening(spec, lock), *_osf(spec), Heading("Transparency")]
    for key, title in _TRANSPARENCY.items():
        blocks += [Heading(title, 2), *_free(spec, key)]
    cited = references.cited([block.text for block in blocks if isinstance(block, Paragraph)])
    if cited:
        blocks += [Heading("References"), Bullets(cited)]
    return Document(spec["title"], subtitle, blocks)


def _free(spec: Mapping[str, Any], key: str) -> list[Block]:
    text = spec["registration"][key]
    if not text:
        return [Paragraph(f"Gap: registration.{key} is not filled in.", caution=True)]
    return [Paragraph(part) for part in text.split("\n\n")]


def _opening(spec: Mapping[str, Any], lock: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading("Study information")
    yield from (*_free(spec, "authors"), *_free(spec, "question"))
    yield from (
        Paragraph(f"Amendment of {own['created']}: {own['reason']}") for own in lock["amendments"]
    )
    if missing := gaps(spec):
        yield Paragraph(f"Gaps: {', '.join(missing)}.", caution=True)
    yield from (Paragraph(text, caution=True) for text in cautions(spec))


def _osf(spec: Mapping[str, Any]) -> Iterator[Block]:
    yield Heading("Hypotheses")
    yield Bullets(
        [
            f"{own.name}. {kind_of(own).claim(own)} {own.stated['description']}".strip()
            for own in statements(spec)
        ]
    )
    yield from (Heading("Design plan"), Paragraph(methods.design(spec)), *_free(spec, "design"))
    yield Heading("Sampling plan")
    yield from (
        block
        for key in ("existing_data", "sampling", "sample_size_rationale")
        for block in _free(spec, key)
    )
    yield from (Heading("Variables"), Paragraph(methods.variables(spec)), *_free(spec, "variables"))
    yield Heading("Analysis plan")
    scored = any(own["kind"] not in ("event", "behaviour") for own in spec["hypotheses"])
    yield from map(
        Paragraph,
        (
            *methods.processing(spec),
            *methods.analysis(spec, [spec["inference"]["correction"]] * scored),
        ),
    )
    yield from (
        Heading("Inference criteria"),
        Paragraph(f"{methods.criteria(spec)} {methods.resampling(spec)}"),
    )
    yield from (Heading("Data exclusion"), Paragraph(methods.exclusions(spec)))
