"""Checks that the sections of a spec fit together.

They read plain mappings and pass over whatever is malformed, so that they can run on a spec
with other mistakes and the user sees everything at once.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ibs_stats.errors import listing, suggest
from ibs_stats.spec.base import Location, Mistake
from ibs_stats.spec.sections import placeholders, uses_raw_scores

Tree = Mapping[Any, Any]


def cross_check(spec: Tree) -> list[Mistake]:
    """List the names that point at nothing and the choices that contradict each other."""
    return [*_roles(spec), *_rois(spec), *_files(spec), *_hypotheses(spec)]


def _section(tree: Tree, key: str) -> Tree:
    return tree[key] if isinstance(tree.get(key), Mapping) else {}


def _names(collection: Any) -> list[str] | None:
    if not isinstance(collection, Mapping | list | tuple):
        return None
    return [str(name).strip() for name in collection]


def _known(place: Location, value: Any, names: list[str] | None, under: str) -> Iterator[Mistake]:
    """Check a name, or each of a list of them."""
    if isinstance(value, list | tuple):
        for position, name in enumerate(value):
            yield from _known((*place, position), name, names, under)
    elif isinstance(value, str | int) and names is not None and str(value).strip() not in names:
        text = f"is {value!r}, which is not under `{under}`. {suggest(value, names)}"
        yield Mistake(place, text)


def _roles(spec: Tree) -> Iterator[Mistake]:
    design = _section(spec, "design")
    if (roles := _names(design.get("roles"))) is None:
        return
    unit = str(design.get("unit") or "dyad")
    if len(roles) != (size := {"dyad": 2, "triad": 3}.get(unit, len(roles))):
        yield Mistake(
            ("design", "roles"),
            f"lists {len(roles)}, but a {unit} has {size} members. Name {size} roles, or change "
            "`design.unit`.",
        )
    for band, edges in _section(spec, "bands").items():
        if isinstance(edges, Mapping):
            for role in edges:
                yield from _known(("bands", band, role), role, roles, "design.roles")
            if len(edges) < len(roles):
                missing = listing(role for role in roles if role not in edges)
                yield Mistake(("bands", band), f"has no edges for {missing}. Add them.")


def _rois(spec: Tree) -> Iterator[Mistake]:
    hypotheses = spec.get("hypotheses")
    if "all" in _section(spec, "rois") and isinstance(hypotheses, list | tuple):  # noqa: SIM102
        if any(isinstance(each, Mapping) and each.get("roi") is None for each in hypotheses):
            text = "takes the name that tables give to a hypothesis without `roi`. Rename it."
            yield Mistake(("rois", "all"), text)


def _files(spec: Tree) -> Iterator[Mistake]:
    data, place = _section(spec, "data"), ("data", "files")
    if not isinstance(data.get("files"), str):
        return
    with suppress(ValueError):
        used = placeholders(data["files"])
        if "condition" not in used and len(_section(_section(spec, "design"), "conditions")) > 1:
            yield Mistake(place, "has no {condition}, but there are several conditions. Add it.")
        kind = data.get("kind") or "phase"
        if kind == "signal" and "band" in used:
            yield Mistake(
                place,
                "has {band}, but `kind: signal` is filtered into bands for you. Remove {band}, or "
                "set `kind: phase`.",
            )
        if kind == "phase" and "band" not in used and len(_section(spec, "bands")) > 1:
            yield Mistake(
                place,
                "has no {band}, but a file of phases holds one band. Add {band}, or set "
                "`kind: signal` if the files hold EEG.",
            )


def _hypotheses(spec: Tree) -> Iterator[Mistake]:
    design = _section(spec, "design")
    conditions = _names(design.get("conditions")), "design.conditions"
    targets = {
        "band": (_names(spec.get("bands")), "bands"),
        "roi": (_names(spec.get("rois") or {}), "rois"),
        "pair": (_names(design.get("roles")), "design.roles"),
        "condition": conditions,
        "controls": conditions,
    }
    listed, seen = spec.get("hypotheses"), set()
    for index, hypothesis in enumerate(listed if isinstance(listed, list | tuple) else []):
        if not isinstance(hypothesis, Mapping):
            continue
        place = ("hypotheses", index)
        for key, (names, under) in targets.items():
            yield from _known((*place, key), hypothesis.get(key), names, under)
        if hypothesis.get("id") is not None:
            if (name := str(hypothesis["id"]).strip()) in seen:
                yield Mistake((*place, "id"), f"is {name!r} again. Give each its own id.")
            seen.add(name)
        uses = [hypothesis.get("outcome"), *(_names(hypothesis.get("given")) or [])]
        if "band_power" in uses and _section(spec, "data").get("kind") != "signal":
            yield Mistake(
                place, "uses band_power, which phases do not hold. Give `kind: signal` data."
            )
        if (hypothesis.get("kind") or "contrast") == "contrast":
            yield from _contrast((*place, "controls"), hypothesis, spec)


def _contrast(place: Location, hypothesis: Tree, spec: Tree) -> Iterator[Mistake]:
    controls = _names(hypothesis.get("controls") or [])
    if controls and (condition := str(hypothesis.get("condition"))) in controls:
        yield Mistake(place, f"holds {condition!r}, the condition under test. Remove it.")
    if controls == [] and uses_raw_scores(spec.get("inference")):
        yield Mistake(
            place,
            "is empty, and the scores are uncorrected. Raw synchrony is above 0 by chance, so "
            "nothing can be tested. Name a control, or set `inference.correction: both`.",
        )
