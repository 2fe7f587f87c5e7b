"""XML as URDF files use it: parsed safely, with typed access to attributes."""

import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .errors import InputError, suggest
from .frames import Pose, Vec, vec
from .model import LARGEST
from .text import read_text

MAX_DEPTH = 64


def parse(path: Path) -> Element:
    """The root element. Prefixes stay part of the tag, declared or not."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise InputError(f"{path} nests elements more than {MAX_DEPTH} deep. A URDF needs about six levels.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def entity(name: str, *_: object) -> None:
        raise InputError(f"{path} declares the XML entity '{name}', and none are allowed. Write its value out.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, entity
    text = read_text(path)
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text[: len(text) - len(body)].count("\n")
        problem = expat.ErrorString(error.code)
        raise InputError(f"{path}, line {line}, is not well-formed XML: {problem}. Mend it there.") from None
    return builder.close()


def child(element: Element, tag: str) -> Element:
    """A child element that must be there."""
    for found in element:
        if found.tag == tag:
            return found
    raise InputError(f"<{element.tag}> lacks <{tag}>. Add it.")


def attribute(element: Element, key: str) -> str:
    """An attribute that must be there."""
    if key not in element.attrib:
        raise InputError(f"<{element.tag}> lacks the attribute '{key}'. Add it.")
    return element.attrib[key].strip()


def split_numbers(text: str, count: int, where: str) -> tuple[float, ...]:
    """Exactly `count` finite numbers, apart by spaces."""
    try:
        values = tuple(float(word) for word in text.replace("\u2212", "-").split())
    except ValueError:
        values = ()
    if len(values) != count or any(map(math.isnan, values)):
        wanted = "a number" if count == 1 else f"{count} numbers with spaces between"
        raise InputError(f'{where} is "{text[:60]}". Give {wanted}, in SI units with a decimal point.')
    return values


def numbers(element: Element | None, key: str, count: int, default: str | None = None) -> tuple[float, ...]:
    """The numbers of an attribute. Without a `default` it must be there."""
    if element is None or (key not in element.attrib and default is not None):
        return split_numbers(default or "", count, key)
    return split_numbers(attribute(element, key), count, f"<{element.tag} {key}>")


def number(element: Element | None, key: str, default: float | None = None) -> float:
    """The one number of an attribute."""
    return numbers(element, key, 1, None if default is None else repr(default))[0]


def vector(element: Element | None, key: str, default: str | None = "0 0 0") -> Vec:
    """The three numbers of an attribute."""
    return vec(numbers(element, key, 3, default))


def pose(element: Element | None) -> Pose:
    """The `xyz` and `rpy` attributes."""
    found = Pose(vector(element, "xyz"), vector(element, "rpy"))
    if max(map(abs, found.xyz + found.rpy)) >= LARGEST:
        raise InputError(f"An xyz or rpy value is beyond {LARGEST:g}. Give finite SI values.")
    return found


def joint_type(name: str, known: tuple[str, ...]) -> Any:
    """A joint's type in the model's words, which must be one of `known`."""
    kind = {"continuous": "revolute", "ball": "spherical"}.get(name.lower(), name.lower())
    if kind in known:
        return kind
    if kind in ("floating", "planar", "universal", "screw", "revolute2", "gearbox"):
        raise InputError(
            f"A {kind} joint is not supported here. Write it as a chain of revolute and prismatic joints with "
            "massless links between them, or make it fixed."
        )
    raise InputError(f"The type '{name}' is not known. {suggest(name, (*known, 'continuous'))}")
