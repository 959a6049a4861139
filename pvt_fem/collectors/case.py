"""A case: what the user wrote, validated, with a way to change it."""

import copy
import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from pvt_fem.case.exposed import Exposed
from pvt_fem.case.fields import BadKey
from pvt_fem.case.keys import differences, leaves, place_of, set_key, with_changes
from pvt_fem.case.reading import mended_toml, read_text, settings_beside
from pvt_fem.case.settings import table_of
from pvt_fem.case.uncertain import uncertain_inputs
from pvt_fem.case.writing import plain, rewritten
from pvt_fem.collectors.kinds import KINDS, schema_of
from pvt_fem.errors import InputError
from pvt_fem.meshing.inputs import gathered
from pvt_fem.migrations import migrated_case
from pvt_fem.model import units
from pvt_fem.model.checks import chosen, normalised
from pvt_fem.version import VERSION

if TYPE_CHECKING:
    from pvt_fem.core.problem import Problem

NOT_INPUTS = ("version", "mesh", "solver", "time", "probes", "lines")  # say how to solve or look
_SHARES_OF_OTHER_KEYS = ("alpha_sc", "beta_voc")  # if they are given in per cent
_NUDGE = 1e-3  # of an uncertainty
_PLAIN_MESSAGES = {
    "missing": "is required",
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "list_type": "must be a list",
    "too_short": "has too few values",
}


class Case:
    """An immutable, validated description of a collector and its conditions.

    Build one with `load_case`, or from nested dictionaries laid out like a case file.
    """

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._tables = copy.deepcopy(dict(tables))
        self._text = ""  # of the file that it comes from
        _anchor_mesh_file(self._tables, Path.cwd())
        self._kind = _kind(self._tables)
        self._uncertain = uncertain_inputs(self._tables, partial(_accepts, self._tables))
        values = {key: given.at(0) for key, given in self._uncertain.items()}
        self._nominal = with_changes(self._tables, {}, values) if values else self._tables
        try:
            self._settings = schema_of(self._kind).model_validate(self._nominal)
        except ValidationError as error:
            raise InputError(_message(error)) from None
        for key in self._uncertain:
            if normalised(key.partition(".")[0]) in NOT_INPUTS or not _is_real(self, key):
                raise InputError(f"{key}: only a measured quantity can have an uncertainty")

    def __repr__(self) -> str:
        return f"<Case {self['name']!r}: {self._kind}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.to_dict() == other.to_dict()

    def __getitem__(self, key: str) -> Any:
        """The value of a dotted key such as "inlet.velocity", in SI units."""
        value: Any = self._settings.model_dump()
        for part in key.split("."):
            place = place_of(value, part, key)
            if isinstance(value, dict) and place not in value:
                raise KeyError(key)
            value = value[place]
        return value

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with dotted keys set, as in {"inlet.velocity": 1.5}. None restores a default."""
        filled = self._settings.model_dump(exclude_none=True)
        # Without their materials' properties, which must still follow the materials.
        filled["collector"] |= _default_layers(self._tables)["collector"]
        return _typed_as(self._text, with_changes(self._tables, filled, changes))

    def to_problem(self) -> "Problem":
        """The problem that it describes, for a script to add to."""
        from pvt_fem.collectors.building import problem_of  # which loading a case can do without

        return problem_of(self)

    def to_dict(self, *, defaults: bool = True) -> dict[str, Any]:
        """The case with every default filled in, in SI units (and degrees).

        An uncertain input is text, as in "0.0025 ± 0.0005". Without `defaults` it has only the
        keys that the case gives. Make a new case of that, so that its defaults still follow them.
        """
        filled, time = self._settings.model_dump(exclude_none=True), self._settings.time
        if self._uncertain:
            _keep_uncertainties(self, filled)
        is_air_varying = time and "ambient.temperature" in map(normalised, time.inputs)
        if is_air_varying and not is_given(self, "inlet", "temperature"):
            filled.get("inlet", {}).pop("temperature", None)  # it follows the air
        return filled if defaults else _given_part(filled, self._tables)

    def to_toml(self) -> str:
        """The text of a case file: that which was loaded, with any keys that were changed since.

        Comments, units and layout stay, and no default is written. A mesh has its full path.
        """
        return text_of(self, {})


def _typed_as(text: str, tables: dict[str, Any]) -> Case:
    """The case of `tables`, which is written in the manner of `text`."""
    case = Case(tables)
    case._text = text
    return case


def _given_part(filled: Any, given: Any) -> Any:
    """Those of the `filled` values that are `given`. What has no like among them stays as given."""
    if isinstance(filled, list) and isinstance(given, list | tuple) and len(filled) == len(given):
        return list(map(_given_part, filled, given))
    if not isinstance(filled, dict):
        return filled
    if not isinstance(given, dict):
        return given
    places = {place_of(filled, str(name), ""): value for name, value in given.items()}
    found = {
        name: _given_part(value, places[name])
        for name, value in filled.items()
        if name in places and not (name in _SHARES_OF_OTHER_KEYS and "%" in str(places[name]))
    }
    return found | {
        name: plain(v) for name, v in places.items() if name not in found and v is not None
    }


def text_of(case: Case, changes: Mapping[str, Any]) -> str:
    """`Case.to_toml`, with `changes` written as they are."""

    def means_the_same(key: str, text: str) -> bool:
        try:
            return case.updated({key: text})._settings == case._settings
        except InputError:
            return False

    # It names itself, since it would otherwise be named after its new file.
    named = _named(with_changes(case._tables, {}, changes), case["name"])
    return rewritten(case._text, named, means_the_same)


def require_case(case: Case) -> None:
    """Refuse anything else, such as a `Problem`."""
    if not isinstance(case, Case):
        raise InputError(f"A study varies the keys of a Case, and this is a {type(case).__name__}.")


def settings_of(case: Case) -> Exposed:
    """The typed settings behind a case. Internal, unlike the methods of `Case`."""
    return case._settings


def nominal(case: Case) -> Case:
    """The case without the uncertainties of its inputs."""
    return _typed_as(case._text, case._nominal) if case._uncertain else case


def _is_real(case: Case, key: str) -> bool:
    try:
        return isinstance(case[key], float)
    except KeyError:  # such as a coefficient that the schema takes over under another name
        return False


def _nudged(case: Case) -> Iterator[tuple[str, float, Case]]:
    """Each uncertain input, its uncertainty in SI, and the case with it changed very slightly."""
    exact = nominal(case)
    for key, given in case._uncertain.items():
        try:
            other = exact.updated({key: given.at(_NUDGE)})
        except InputError:  # the value is at its upper limit
            other = exact.updated({key: given.at(-_NUDGE)})
        if units.is_volume_flow(given.at(0)):
            key = re.sub(r"(?i)mass[_ -]flow$", "volume_flow", key)
        yield key, float(f"{abs(other[key] - exact[key]) / _NUDGE:.7g}"), other


def uncertainties_of(case: Case) -> dict[str, float]:
    """The standard uncertainties of its inputs by dotted key, in SI."""
    return {key: uncertainty for key, uncertainty, _ in _nudged(case) if uncertainty}


def _keep_uncertainties(case: Case, filled: dict[str, Any]) -> None:
    """A default that follows an uncertain input is left out. Filled in, it would stop following."""
    before, texts = dict(leaves(filled)), {}
    for key, uncertainty, other in _nudged(case):
        texts[key] = f"{case[key]!r} ± {uncertainty!r}"
        for path, value in leaves(other._settings.model_dump(exclude_none=True)):
            if before.get(path, value) != value and not path[-1].isdecimal():
                set_key(filled, {}, ".".join(path), None)
    for key, text in texts.items():
        set_key(filled, {}, key, text)


def digest_of(case: Case) -> str:
    """A hash of the case and of any mesh that it names, which changes with whatever they say."""
    digest = hashlib.sha256(f"{VERSION}{case.to_dict(defaults=False)}".encode())
    with suppress(KeyError, InputError):  # the solve names a file that is missing
        for data in gathered(Path(case["collector.file"])).values():
            digest.update(data)
    return digest.hexdigest()


def is_given(case: Case, table: str, key: str) -> bool:
    """Whether the user set a key, rather than leaving it to its default."""
    return key in table_of(case._tables, table)


def load_case(path: str | PathLike[str]) -> Case:
    """Read and validate a case file. Raises InputError, which names the key or line."""
    return load_changed(Path(path), {})


def load_changed(path: Path, changes: Mapping[str, Any]) -> Case:
    """A case file with dotted keys set. The file need only be valid with those changes."""
    tables = None
    try:
        text, tables = mended_toml(read_text(path, "case file"))
        _anchor_mesh_file(tables := migrated_case(tables), path.parent)
        case = _typed_as(text, tables := _named(tables, path.stem))
    except InputError as fault_of_file:
        try:
            if tables is None or not changes:
                raise
            return _typed_as(text, with_changes(tables, _default_layers(tables), changes))
        except InputError as fault:
            is_the_files = str(fault) == str(fault_of_file)
            raise InputError(f"{path}: {fault}" if is_the_files else str(fault)) from None
    if settings := settings_beside(path, text):
        case = as_solved(case, settings)
    return case.updated(changes) if changes else case


def _named(tables: dict[str, Any], name: str) -> dict[str, Any]:
    return tables if "name" in map(normalised, tables) else {"name": name} | tables


def solved_settings(case: Case) -> dict[str, Any]:
    """Every key and default but a mesh's path, in the types of JSON, as a result records them."""
    filled = with_changes(case.to_dict(), {}, {"collector.file": None})
    return dict(json.loads(json.dumps(plain(filled), default=str), parse_constant=str))


def as_solved(case: Case, settings: dict[str, Any]) -> Case:
    """A result's case with its `solved_settings`. Only the defaults that have moved are stated."""
    if not (changes := differences(solved_settings(case), settings)):
        return case
    wanted = solved_settings(case.updated(changes))
    for key in list(changes):
        fewer = {name: value for name, value in changes.items() if name != key}
        with suppress(InputError):
            if not differences(solved_settings(case.updated(fewer)), wanted):
                changes = fewer  # it follows one of the others
    return case.updated(changes)


def _default_layers(tables: dict[str, Any]) -> dict[str, Any]:
    """The kind's default layers, as a case file would give them. The tables need not be valid."""
    try:
        collector: Any = schema_of(_kind(tables)).model_fields["collector"].annotation
    except InputError:
        return {}
    return {"collector": collector.with_defaults({})}


def _anchor_mesh_file(tables: dict[str, Any], folder: Path) -> None:
    """A path in a case file is relative to that file, and may have Windows's separators."""
    if isinstance(file := table_of(tables, "collector").get("file"), str):
        set_key(tables, {}, "collector.file", str(folder / file.replace("\\", "/")))


def _kind(tables: dict[str, Any]) -> str:
    kind = table_of(tables, "collector").get("kind")
    if kind is None:
        raise InputError(f"collector.kind: is required; choose from {', '.join(KINDS)}")
    try:
        return chosen(kind, KINDS)
    except ValueError as error:
        raise InputError(f"collector.kind = {kind!r}: {error}") from None


def _accepts(tables: dict[str, Any], key: str, value: float | str) -> bool:
    """Whether a key may have a value, whatever is wrong with the other keys."""
    try:
        schema_of(_kind(tables)).model_validate(with_changes(tables, {}, {key: value}))
    except ValidationError as error:
        return normalised(key) not in (normalised(_key_of(fault)) for fault in error.errors())
    return True


def _key_of(fault: Mapping[str, Any]) -> str:
    cause = fault.get("ctx", {}).get("error")
    return ".".join(map(str, [*fault["loc"], *([cause.key] if isinstance(cause, BadKey) else [])]))


def _message(failure: ValidationError) -> str:
    """The first fault, with its dotted key."""
    fault = failure.errors()[0]
    cause, key = fault.get("ctx", {}).get("error"), _key_of(fault)
    given = "" if isinstance(fault["input"], dict | list) else f" = {fault['input']!r:.60}"
    reason = str(cause) if cause else _PLAIN_MESSAGES.get(fault["type"], fault["msg"].lower())
    return f"{key}{given}: {reason}"
