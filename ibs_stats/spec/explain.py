"""Pydantic's findings, reworded for someone who edits YAML."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ibs_stats.errors import closest, suggest
from ibs_stats.spec.base import Location, Mistake
from ibs_stats.spec.study import Inconsistent, Spec

_EXPECTED = {
    "float": "Give a number, with a decimal point and no unit.",
    "finite": "Give a finite number.",
    "int": "Give a whole number. Write it out, as 10000.",
    "bool": "Write true or false.",
    "string": "Give text. If it starts with { or [, put it in quotes.",
    "tuple": "Give a list, as [a, b].",
    "dict": "Give `name: value` lines under it.",
    "model": "Give `key: value` lines under it.",
}
_LIMITS = {
    "gt": "above",
    "ge": "of at least",
    "lt": "below",
    "le": "of at most",
    "multiple_of": "that is a multiple of",
}


def explain(error: ValidationError) -> list[Mistake]:
    """Reword each finding, leaving out those that merely follow from another."""
    findings = [
        finding
        for finding in error.errors()
        if not isinstance(finding.get("ctx", {}).get("error"), Inconsistent)
    ]
    misspelt = {
        (*finding["loc"][:-1], closest(finding["loc"][-1], _keys_beside(finding["loc"])))
        for finding in findings
        if finding["type"] == "extra_forbidden"
    }
    around = {finding["loc"][:size] for finding in findings for size in range(len(finding["loc"]))}
    return [
        Mistake(_untagged(finding["loc"]), _reword(finding))
        for finding in findings
        if not (finding["type"] == "missing" and finding["loc"] in misspelt)
        and not (finding["type"] == "too_short" and finding["loc"] in around)
    ]


def _is_tag(part: str | int) -> bool:
    return isinstance(part, str) and bool(re.fullmatch(r"<[a-z ]+>|\[key\]", part))


def _untagged(location: Location) -> Location:
    return tuple(part for part in location if not _is_tag(part))


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    else:
        arguments = get_args(annotation)
        for argument in arguments[:1] if get_origin(annotation) is Annotated else arguments:
            yield from _models_in(argument)


def _keys_beside(location: Location) -> dict[str, str]:
    """Return the keys allowed where `location` ends, with their descriptions."""
    models: list[type[BaseModel]] = [Spec]
    for part in location[:-1]:
        if _is_tag(part):
            kinds = [model for model in models if "kind" in model.model_fields]
            models = [m for m in kinds if f"<{m.model_fields['kind'].default}>" == part] or models
        elif fields := [m.model_fields[str(part)] for m in models if part in m.model_fields]:
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    return {key: field.description or "" for m in models for key, field in m.model_fields.items()}


def _reword(finding: ErrorDetails) -> str:
    kind, context, given = finding["type"], finding.get("ctx", {}), finding["input"]
    key = finding["loc"][-1] if finding["loc"] else ""
    shown = "blank" if given is None or given == "" else repr(given)[:80]
    if kind == "value_error":
        return str(context["error"])
    if kind == "union_tag_invalid":
        kinds = re.findall("<(.*?)>", context["expected_tags"])
        return f"has the kind {context['tag'][1:-1]!r}. {suggest(context['tag'][1:-1], kinds)}"
    if kind == "extra_forbidden":
        return f"is not a known key. {suggest(key, _keys_beside(finding['loc']))}"
    if kind == "missing":
        return f"is missing. Add it. {_keys_beside(finding['loc']).get(str(key), '')}".strip()
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", context["expected"])
        return f"is {shown}. {suggest(given, choices)}"
    if kind in ("too_short", "too_long"):
        limit = context.get("min_length") or context["max_length"]
        return f"lists {len(given)}. Give at {'least' if kind == 'too_short' else 'most'} {limit}."
    for name, words in _LIMITS.items():
        if name in context:
            return f"is {shown}. Give a number {words} {context[name]:,}."
    if shown == "blank":
        return "is blank. Fill it in."
    if kind == "string_type" and isinstance(given, list):
        return f"is {shown}. Give one name and no list, or put text that starts with [ in quotes."
    return f"is {shown}. {_EXPECTED.get(kind.split('_')[0], finding['msg'] + '.')}"
