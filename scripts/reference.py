"""Write the manual's two generated pages from the code: python scripts/reference.py

They are docs/keys.md, from the schemas of the kinds, and docs/api.md, from the public names.
"""

import dataclasses
import inspect
import re
import typing
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pvt_fem
from pvt_fem.case.fields import Section
from pvt_fem.collectors.kinds import KINDS, schema_of
from pvt_fem.model import units
from pvt_fem.model.checks import temperature_in_kelvin

DOCS = Path(__file__).parents[1] / "docs"
NOTICE = "<!-- Written by scripts/reference.py. Change the code, and run make docs. -->"
# The pages that explain keys. One that comes first wins a tie.
GUIDES = """case-file own-mesh liquid-panel open-module mounted-module jet-tile water-film sunlight
outdoors glazing transient phase-change pipes radiation two-phase own-collector cad
ribs periodic""".split()  # noqa: SIM905
HOMES = {"open_module": "open-module", "jet_tile": "jet-tile", "water_film": "water-film"}
HOMES |= {"liquid_panel": "liquid-panel", "mesh": "own-mesh", "air_channel": "case-file"}
PLAIN = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
WITH_METHODS = (
    "Case",
    "Result",
    "Study",
    "Problem",
    "Closure",
    "Reporting",
    "Condition",
    "Physics",
    "Coupling",
    "GlobalValue",
    "OuterLoop",
)


def parts_of(annotation: object) -> Iterator[object]:
    """A type, and all that it is made of."""
    yield annotation
    for part in typing.get_args(annotation):
        yield from parts_of(part)


def is_table(part: object) -> bool:
    return isinstance(part, type) and issubclass(part, Section)


def limits(part: object) -> str | None:
    """What a validator accepts, if it is one of the usual ones."""
    check = getattr(part, "func", None)
    if check is temperature_in_kelvin:
        return "a temperature in K"
    known = getattr(check, "keywords", {})
    if "options" in known:
        return ", ".join(f'`"{option}"`' for option in known["options"])
    if "dimension" in known:
        unit = "" if known["dimension"] is units.RATIO else f" {known['dimension'].unit}"
        return f"{known['low']:g} to {known['high']:g}{unit}".replace("*", " ")
    return None


def accepted(field: typing.Any) -> str:
    parts = [*field.metadata, *parts_of(field.annotation)]
    origins = {typing.get_origin(part) for part in parts}
    found = [text for part in parts if (text := limits(part))]
    found = found or ["a table" for part in parts if is_table(part)][:1]
    found = found or [text for kind, text in PLAIN.items() if any(kind is part for part in parts)]
    if found == ["text"] and any(hasattr(part, "func") for part in parts):
        found = []  # a validator of its own takes only some texts, and perhaps other values
    text = " or ".join(dict.fromkeys(found)) or "see the guide"
    if dict in origins:
        is_whole = typing.get_origin(field.annotation) is dict
        return f"by name: {text}" if is_whole else f"{text}, or a table"
    if not origins & {list, tuple}:
        return text
    has_plain = any(part in PLAIN for part in typing.get_args(field.annotation))
    is_union = typing.get_origin(field.annotation) not in (list, tuple)
    return f"{text}, or a list" if has_plain and is_union else f"a list: {text}"


def default(table: type[Section], key: str) -> str:
    field, filled = table.model_fields[key], {}
    with suppress(ValueError, KeyError):
        filled = table.with_defaults({})
    if key in filled or (field.is_required() and key in inspect.getsource(table.with_defaults)):
        return "see the guide"
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, {}):
        return ""
    value = field.default
    return f'`"{value}"`' if isinstance(value, str) else str(value).lower().removesuffix(".0")


def guides(kind: str, keys: list[str]) -> str:
    """The fewest pages that explain them all."""
    pages = {name: (DOCS / f"{name}.md").read_text() for name in (HOMES[kind], *GUIDES)}
    left, links = set(keys), []
    while left:
        covered = {
            name: {key for key in left if re.search(rf"`[\w.\[]*\b{key}\b", text)}
            for name, text in pages.items()
        }
        best = max(covered, key=lambda name: len(covered[name]))
        if not covered[best]:
            raise SystemExit(f"No guide explains {', '.join(sorted(left))}.")
        left -= covered[best]
        links.append(f"[{pages[best].splitlines()[0].removeprefix('# ')}]({best}.md)")
    return ", ".join(links)


def tables_of(table: type[Section], path: str) -> Iterator[tuple[str, type[Section]]]:
    yield path, table
    for key, field in table.model_fields.items():
        parts = list(parts_of(field.annotation))
        origins = {typing.get_origin(part) for part in parts}
        item = ".NAME" if dict in origins else ".N" if origins & {list, tuple} else ""
        for inner in filter(is_table, parts):
            yield from tables_of(inner, f"{path}.{key}{item}".lstrip("."))


def key_page() -> Iterator[str]:
    yield "# All keys of a case\n"
    yield (
        "This lists what each kind accepts. A bare number is in the unit of its range, and text "
        "may carry another unit. The guides say what each key means, and give the defaults that "
        "follow from other keys. `N` stands for a place in a list.\n"
    )
    listed: dict[type, str] = {}
    for kind in KINDS:
        yield f"## {kind}\n"
        shared = []
        for path, table in tables_of(schema_of(kind), ""):
            if table in listed:
                shared.append(f"[`{path}`](#{listed[table]})")
                continue
            title = f"{kind} {path or 'top level'}"
            listed[table] = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            rows = {
                key: field
                for key, field in table.model_fields.items()
                if accepted(field) != "a table"
            }
            yield f"### {title}\n\nSee {guides(kind, list(rows))}.\n"
            yield "| Key | Accepts | Default |\n|---|---|---|"
            yield from (
                f"| `{k}` | {accepted(field)} | {default(table, k)} |" for k, field in rows.items()
            )
            yield ""
        if shared:
            yield f"These tables of `{kind}` are as above: {', '.join(shared)}.\n"


def signature(name: str, item: typing.Any) -> str:
    """Without types, and without the fields that are not public."""
    fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
    hidden, shown, is_keyword = (
        {field.name for field in fields if not field.repr} | {"self"},
        [],
        False,
    )
    for parameter in inspect.signature(item).parameters.values():
        if parameter.name in hidden:
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not is_keyword:
            shown.append("*")
            is_keyword = True
        is_plain = isinstance(parameter.default, str | float | int | tuple | None)
        value = (
            ""
            if parameter.default is parameter.empty
            else f"={parameter.default!r}"
            if is_plain
            else "=..."
        )
        shown.append("*" * (parameter.kind is parameter.VAR_POSITIONAL) + parameter.name + value)
    return f"{name}({', '.join(shown)})"


def members(owner: type) -> Iterator[str]:
    for name, item in vars(owner).items():
        is_public = not name.startswith("_") and (owner is not pvt_fem.Problem or name == "adding")
        if is_public and (isinstance(item, property) or inspect.isfunction(item)):
            title = name if isinstance(item, property) else signature(name, item)
            yield f"- `{title}`: {' '.join((inspect.getdoc(item) or '').split())}"


def api_page() -> Iterator[str]:
    yield "# All Python names\n"
    yield (
        "These are the names in `pvt_fem.__all__`. They keep working in later releases. "
        "[Python](python.md) and [Problems](problems.md) show them in use. `__version__` is the "
        "release.\n"
    )
    for name in sorted(pvt_fem.__all__, key=lambda name: (name[0].isupper(), name)):
        if callable(item := getattr(pvt_fem, name)):
            is_made = name not in (
                "Result",
                "Study",
                "Closure",
                "Condition",
                "OuterLoop",
            ) and not name.endswith("Error")
            yield f"## {name}\n"
            if is_made:
                yield f"```python\n{signature(name, item)}\n```\n"
            yield re.sub(r"docs/([\w-]+)\.md", r"[\1](\1.md)", inspect.getdoc(item) or "") + "\n"
            if name in WITH_METHODS:
                yield from (*members(item), "")


def pages() -> dict[Path, str]:
    """Each page's text, by its file."""
    made = {"keys.md": key_page(), "api.md": api_page()}
    return {DOCS / name: "\n".join([*lines, NOTICE, ""]) for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
