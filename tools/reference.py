"""Prints the reference page from the typed cases. `make reference` saves it."""

import inspect
from typing import Literal, get_args, get_origin

from annotated_types import Ge, Gt, Le, Lt
from pydantic.fields import FieldInfo

from fluvia import Case, registry
from fluvia.schema import OneOf, Section, variants
from fluvia.units import Unit
from fluvia.varying import Varies
from geometries import Geometry
from geometries.surveys import Mapped, Survey

SHARED = (Geometry, Survey)
"""Tables that several models take, which are described once."""
BOUNDS = {Gt: ("gt", "above"), Ge: ("ge", "at least"), Lt: ("lt", "below"), Le: ("le", "at most")}


def parts(annotation):
    """The annotation, and all the types and marks inside it."""
    yield annotation
    if isinstance(annotation, FieldInfo):
        for mark in annotation.metadata:
            yield from parts(mark)
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from parts(inner)


def everything(field):
    return [*parts(field.annotation), *parts(field)]


def row(name, field):
    found = everything(field)
    units = [
        each.symbol + {Varies: "†", Mapped: "‡"}.get(type(each), "")
        for each in found
        if isinstance(each, Unit | Varies)
    ]
    values = [f"`{option}`" for each in found if get_origin(each) is Literal for option in get_args(each)]
    for each in (each for each in found if type(each) in BOUNDS):
        attribute, words = BOUNDS[type(each)]
        values.append(f"{words} {getattr(each, attribute):g}")
    default = getattr(field.default, "source", field.default)
    if field.is_required():
        default = "required"
    elif field.default_factory or default in (None, "", {}):
        default = ""
    cells = [
        f"`{name.removesuffix('_')}`",
        ", ".join(dict.fromkeys(units)),
        ", ".join(dict.fromkeys(values)),
        str(default).lower(),
    ]
    return f"| {' | '.join(cells)} | {field.description} |"


def table(section, skipped=()):
    if rows := [row(name, field) for name, field in section.model_fields.items() if name not in skipped]:
        print("| Key | Unit | Values | Default | Meaning |\n|---|---|---|---|---|", *rows, "", sep="\n")


def describe(section, heading, skipped=(), path=""):
    print(f"{heading}\n\n{inspect.cleandoc(section.__doc__)}\n")
    table(section, skipped)
    for name, field in section.model_fields.items():
        found = everything(field)
        inner = next((each for each in found if inspect.isclass(each) and issubclass(each, Section)), None)
        if inner and inner not in SHARED and name not in skipped:
            key = path + name + ".NAME" * (get_origin(field.annotation) is dict)
            if choice := next((each for each in found if isinstance(each, OneOf)), None):
                describe_choices(inner, key, choice.tag)
            else:
                describe(inner, f"### `[{key}]`", path=key + ".")


def describe_choices(base, key, tag):
    """Keys that several choices inherit are listed once, under the class that they share."""
    print(f"### `[{key}]`\n\n`{tag}` chooses one of the following.\n")
    options, shown = variants(base, tag), set()
    for name, option in options.items():
        skipped = {tag}
        for parent in reversed(option.__mro__[1 : option.__mro__.index(base) + 1]):
            heirs = [f"`{each}`" for each, kind in options.items() if issubclass(kind, parent)]
            if parent.model_fields.keys() - skipped and parent not in shown:
                shown.add(parent)
                describe(parent, f"#### Keys of {', '.join(heirs)}", skipped, key + ".")
            skipped |= parent.model_fields.keys()
        describe(option, f'#### `{tag} = "{name}"` (`{option.__name__}`)', skipped, key + ".")


print("# Reference\n\nEvery key of a case, generated from the typed cases by `make reference`.")
print("A value marked † may be an expression, a table or a CSV file: see [Case files](cases.md).")
print("One marked ‡ may be an expression, a file or a table by region: see [Maps](geometry.md#maps).\n")
describe(Case, "## All models")
describe_choices(Geometry, "geometry", "shape")
describe(Survey, "### A map from a file")
for model in registry.MODELS:
    describe(registry.case_type(model), f'## `model = "{model}"`', Case.model_fields)
