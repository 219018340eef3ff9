"""Finding each group's recordings, in files or among objects handed over in Python."""

import glob
import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

from ibs_stats.data.arrays import from_array, read_numpy
from ibs_stats.data.recording import Recording
from ibs_stats.errors import InputError, closest, listing, suggest
from ibs_stats.spec.study import Spec, origin_of

ONLY_GROUP = "1"


class Key(NamedTuple):
    """Names one recording. `band` is None for a signal."""

    group: str
    role: str
    condition: str
    band: str | None


def natural_order(name: str) -> tuple[list[str | int], str]:
    """Sort ``pair2`` before ``pair10``."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def read_file(path: Path, name: str, spec: Spec) -> Recording:
    """Read a recording by the ending of its file."""
    try:
        if not path.exists():
            beside = [other.name for other in path.parent.glob("*")]
            twin = next((other for other in beside if other.lower() == path.name.lower()), None)
            raise InputError(
                f"{name}: there is no such file. "
                + (f"Rename {twin}: letter case counts. " if twin else "")
                + "Add it, mend `data.files`, or list the group under `exclusions.groups`."
            )
        if path.is_file() and path.stat().st_size == 0:
            raise InputError(f"{name}: is empty (0 bytes). Copy or export it again.")
        if path.suffix.lower() in (".npy", ".npz"):
            return read_numpy(path, name, spec.data)
    except OSError as error:
        raise InputError(
            f"{name}: cannot be opened ({error.strerror}). Check your access."
        ) from None
    from ibs_stats.data.mne_objects import read_mne

    return read_mne(path, name)


class FileSource:
    """The files that match `data.files`."""

    def __init__(self, spec: Spec) -> None:
        origin = origin_of(spec)
        if spec.data.files is None:
            raise InputError(
                f"{origin.at('data', 'files')} is missing. Add it, as "
                "data/{group}/{role}_{condition}_{band}.npy, or hand `data` to `ibs.run`."
            )
        self._spec, self._pattern, self._folder = spec, spec.data.files, origin.folder
        self.notes: list[str] = []
        self.groups = [ONLY_GROUP]
        if "{group}" in self._pattern:
            self.groups = sorted(self._groups_in(self._pattern), key=natural_order)
            self._note_empty_folders()
        if not self.groups:
            raise InputError(
                f"{origin.at('data', 'files')} matches no file under {self._folder}. It looks for "
                f"such as {self._name(Key('01', *self._first_names()))}. Mend the pattern, or the "
                "names of the roles, conditions and bands."
            )

    def _first_names(self) -> tuple[str, str, str]:
        design = self._spec.design
        return design.roles[0], next(iter(design.conditions)), next(iter(self._spec.bands))

    def _groups_in(self, pattern: str) -> set[str]:
        design = self._spec.design
        options = {"role": design.roles, "condition": design.conditions, "band": self._spec.bands}
        wildcard = expression = ""
        for literal, field, _, _ in Formatter().parse(pattern):
            wildcard += glob.escape(literal) + ("*" if field else "")
            expression += re.escape(literal)
            if field == "group":
                expression += "(?P=group)" if "(?P<group>" in expression else "(?P<group>[^/]+)"
            elif field:
                expression += f"(?:{'|'.join(map(re.escape, options[field]))})"
        found = glob.glob(re.sub(r"\*+", "*", wildcard), root_dir=self._folder)  # noqa: PTH207
        matches = (re.fullmatch(expression, name.replace("\\", "/"), re.I) for name in found)
        return {match["group"] for match in matches if match}

    def _note_empty_folders(self) -> None:
        end = self._pattern.find("/", self._pattern.index("{group}"))
        if end > 0 and (empty := self._groups_in(self._pattern[: end + 1]) - set(self.groups)):
            self.notes.append(
                "These folders hold no file that matches `data.files`, so they are not groups of "
                f"the study: {listing(sorted(empty, key=natural_order))}."
            )

    def _name(self, key: Key) -> str:
        return self._pattern.format(**key._replace(band=key.band or "")._asdict())

    def read(self, key: Key) -> Recording:
        """Read one recording."""
        return read_file(self._folder / self._name(key), self._name(key), self._spec)

    def digests(self, keys: list[Key]) -> dict[str, str]:
        """Return the SHA-256 of each of these recordings' files."""
        return digests(self._folder, map(self._name, keys))


def digests(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """Return the SHA-256 of each file."""
    found = {}
    for name in dict.fromkeys(names):
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                found[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


class MemorySource:
    """Arrays, MNE objects or paths, keyed by group, role, condition and, for phases, band."""

    def __init__(self, spec: Spec, data: Mapping[Any, Any]) -> None:
        if not isinstance(data, Mapping) or not data:
            raise InputError(
                "`data` must be a mapping from (group, role, condition, band) to an array or an "
                "MNE object. Leave the band out for `kind: signal`."
            )
        self._spec = spec
        self._items: dict[Key, Any] = {}
        for names, item in _flatten(data):
            if self._items.setdefault(self._key(names), item) is not item:
                raise InputError(f"data[{names}] is given twice. Keep one.")
        self.groups = sorted({key.group for key in self._items}, key=natural_order)
        self.notes: list[str] = []

    def _key(self, names: tuple[str, ...]) -> Key:
        spec = self._spec
        if spec.data.kind == "phase" and len(names) == 3 and len(spec.bands) == 1:
            names = (*names, *spec.bands)
        if spec.data.kind == "signal" and len(names) == 3:
            return Key(names[0], names[1], names[2], None)
        if spec.data.kind == "phase" and len(names) == 4:
            return Key(*names)
        band = ", band" if spec.data.kind == "phase" else ""
        raise InputError(
            f"data[{names}] does not fit `data.kind: {spec.data.kind}`. Key each recording by "
            f"(group, role, condition{band}), or change the kind."
        )

    def read(self, key: Key) -> Recording:
        """Label one recording."""
        name = f"data[{', '.join(repr(part) for part in key if part is not None)}]"
        if key not in self._items:
            raise InputError(f"{name}: is missing. {self._hint(key)}")
        item = self._items[key]
        if isinstance(item, str | PathLike):
            return read_file(Path(item), str(item), self._spec)
        if hasattr(item, "ch_names"):
            from ibs_stats.data.mne_objects import from_mne

            return from_mne(item, name)
        return from_array(item, name, self._spec.data)

    def _hint(self, key: Key) -> str:
        for field in ("role", "condition", "band"):
            given = {getattr(other, field) for other in self._items}
            if getattr(key, field) not in given:
                wanted = getattr(key, field)
                near = f" {suggest(wanted, given)}" if closest(wanted, given) else ""
                return f"No key has the {field} {wanted!r} in its place.{near} Mend keys or spec."
        return "Add it, or list the group under `exclusions.groups`."

    def digests(self, keys: list[Key]) -> dict[str, str]:
        """Return nothing, as there are no files."""
        return {}


def _flatten(data: Mapping[Any, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, item in data.items():
        names = tuple(map(str, key if isinstance(key, tuple) else (key,)))
        if isinstance(item, Mapping):
            yield from ((names + inner, value) for inner, value in _flatten(item))
        else:
            yield names, item
