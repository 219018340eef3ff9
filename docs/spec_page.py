"""Write spec.md from the spec's models: python docs/spec_page.py."""

import json
from pathlib import Path

from ibs_stats.spec.study import json_schema

KINDS = ("Contrast", "Anova", "Correlation", "Cluster", "Event", "Behaviour", "Network")
SECTIONS = {
    "Design": "design",
    "Data": "data",
    "Marker": "data.markers.CONDITION",
    "Arousal": "arousal",
    "Events": "events",
    "Prepare": "prepare",
    "Steps": "prepare.roles.ROLE",
    "Listed": "prepare.bad.GROUP.ROLE",
    "Epochs": "epochs",
    "Exclusions": "exclusions",
    **{kind: f"hypotheses, kind: {kind.lower()}" for kind in KINDS},
    "Peak": "hypotheses.peaks.NAME",
    "Inference": "inference",
    "Simulation": "simulation",
    "Effect": "simulation.effects",
    "Registration": "registration",
}
INTRODUCTION = """<!-- Written by docs/spec_page.py from the models. Edit those, then: make docs -->
# The spec

A spec is a YAML file. Unknown keys are errors, and a key that is left blank takes its default.
Names are kept as typed, so `010`, `no` and `4:3` need no quotes. For completion in an editor, save
the output of `ibs-stats schema` as `schema.json` and begin the spec with the line
`# yaml-language-server: $schema=schema.json`.
"""


def row(key, field, required, models):
    """Describe a key."""
    field = models.get(field.get("$ref", "").rpartition("/")[2], {}) | field
    default = field.get("default")
    shown = "" if default in (None, [], "") or isinstance(default, dict) else json.dumps(default)
    shown = "required" if required else shown and f"`{shown.replace(chr(34), '')}`"
    text = " ".join(field["description"].split())
    parts = field, field.get("additionalProperties") or {}, *field.get("anyOf", ())
    if choices := [c for own in parts for c in own.get("enum", ())]:
        text += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
    return f"| `{key}` | {shown} | {text} |"


def section(title, model, models):
    """Describe a model."""
    keys = model["properties"].items()
    rows = [row(key, field, key in model.get("required", ()), models) for key, field in keys]
    head = [
        f"## {title}",
        "",
        model["description"],
        "",
        "| Key | Default | Meaning |",
        "|---|---|---|",
    ]
    return "\n".join([*head, *rows, ""])


def page():
    """Return the whole page. A model that has no place in SECTIONS is an error."""
    schema = json_schema()
    models = sorted(schema["$defs"].items(), key=lambda item: list(SECTIONS).index(item[0]))
    sections = (section(f"`{SECTIONS[name]}`", model, schema["$defs"]) for name, model in models)
    return "\n".join([INTRODUCTION, section("Top level", schema, schema["$defs"]), *sections])


if __name__ == "__main__":
    Path(__file__).with_name("spec.md").write_text(page(), encoding="utf-8")
