"""The plan lock: a spec frozen before its data, with any amendments chained to it."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ibs_stats.errors import InputError
from ibs_stats.spec.load import validate
from ibs_stats.spec.study import Origin, Spec, origin_of

FORMAT_VERSION = 1
_NOT_REGISTERED = {"deviations", "simulation"}


@dataclass(frozen=True)
class Lock:
    """The registration, then each amendment.

    An entry holds the `plan` with its `sha256`, when it was `created`, by which `version`, the
    `reason`, whether there were `data_present` and of which `groups`, the hashes of its
    `classifiers`, and a `seal` over all that and the seal before.
    """

    path: Path
    entries: tuple[dict[str, Any], ...] = ()

    @property
    def in_force(self) -> int:
        """The entry that is confirmatory: the last before data existed, or else the first."""
        late = (max(k, 1) for k, own in enumerate(self.entries) if own["data_present"])
        return next(late, len(self.entries)) - 1

    def plan(self, entry: int | None = None) -> Spec:
        """Return a registered plan, by default the one in force."""
        entry = self.in_force if entry is None else entry
        return validate(self.entries[entry]["plan"], Origin(str(self.path), self.path), [])

    def extended(self, spec: Spec, reason: str, groups: list[str]) -> "Lock":
        """Return this lock with one more entry."""
        plan = spec.model_dump(mode="json", exclude=_NOT_REGISTERED)
        entry = {
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "version": version("ibs-stats"),
            "reason": reason,
            "data_present": bool(groups),
            "groups": groups,
            "classifiers": classifier_digests(spec),
            "sha256": _digest(plan),
            "plan": plan,
        }
        seal = _digest([entry, self.entries[-1]["seal"] if self.entries else ""])
        return Lock(self.path, (*self.entries, {"seal": seal, **entry}))

    def to_json(self) -> bytes:
        """Write the file."""
        content = {
            "format_version": FORMAT_VERSION,
            **self.entries[0],
            "amendments": self.entries[1:],
        }
        return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()

    def described(self) -> dict[str, Any]:
        """Return what results.json says of it."""
        first, *later = ({key: own[key] for key in own if key != "plan"} for own in self.entries)
        return {"file": self.path.name, **first, "amendments": later}


def _digest(content: Any) -> str:
    text = json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(text.encode()).hexdigest()


def classifier_digests(spec: Spec) -> dict[str, str | None]:
    """Return the SHA-256 of each role's classifier, or None for one that does not exist yet."""
    roles = spec.prepare.roles.items() if spec.prepare else ()
    paths = {role: origin_of(spec).folder / own.classifier for role, own in roles if own.classifier}
    return {
        role: hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
        for role, path in paths.items()
    }


def replaced_classifiers(lock: Lock, spec: Spec) -> list[dict[str, Any]]:
    """List as deviations the registered classifiers whose files now hold something else."""
    plan = lock.plan()
    now, ids = (
        classifier_digests(plan),
        [own.id for each in (plan, spec) for own in each.hypotheses],
    )
    return [
        {
            "key": (key := f"prepare.roles.{role}.classifier"),
            "change": "changed",
            "registered": f"SHA-256 {digest[:12]}",
            "now": f"SHA-256 {str(now[role])[:12]}",
            "hypotheses": list(dict.fromkeys(ids)),
            "reason": spec.deviations.get(key),
        }
        for role, digest in lock.entries[lock.in_force].get("classifiers", {}).items()
        if digest and now.get(role) not in (digest, None)
    ]


def lock_path(spec: Spec) -> Path | None:
    """Return where a spec's lock belongs. A spec that is no file has none."""
    path = origin_of(spec).path
    return None if path is None else path.with_name(f"{path.stem}.lock.json")


def read_lock(spec: Spec) -> Lock | None:
    """Find the lock beside a spec, and refuse one that fails its own hashes."""
    if (path := lock_path(spec)) is None or not path.exists():
        return None
    remedy = "Restore it from your registry or a backup. To change the plan, edit the spec instead."
    try:
        first = json.loads(path.read_bytes())
        if first.pop("format_version") > FORMAT_VERSION:
            raise InputError(f"{path.name}: was written by a newer ibs-stats. Upgrade to read it.")
        entries, before = (first, *first.pop("amendments")), ""
        for entry in entries:
            sealed = {key: own for key, own in entry.items() if key != "seal"}
            if entry["sha256"] != _digest(entry["plan"]) or entry["seal"] != _digest(
                [sealed, before]
            ):
                raise InputError(
                    f"{path.name}: fails its own SHA-256 hash, so it has been edited. {remedy}"
                )
            before = entry["seal"]
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path.name}: is not a whole plan lock. {remedy}") from None
    return Lock(path, entries)
