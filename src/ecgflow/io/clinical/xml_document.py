"""XML files: which kind one is, and its elements. Nothing that a file points to is fetched or expanded."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ecgflow.core.limits import MAX_XML_BYTES, MAX_XML_TAGS
from ecgflow.errors import InputError
from ecgflow.io.encoding import decode
from ecgflow.io.paths import read_bytes

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([A-Za-z_][\w.-]{0,60})", re.DOTALL
)
_CONTROL_CHARACTER = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f]"
)  # not XML, but carts pad their fields with them


def root_name(start: bytes) -> str | None:
    """The outermost element of a file that begins with `start`, or None if it is not XML."""
    match = _ROOT.match(decode(start))
    return match[1] if match else None


def parse_document(path: Path) -> "Element":
    """The root, with the namespaces taken off all tags."""
    from defusedxml import DefusedXmlException, ElementTree

    if path.stat().st_size > MAX_XML_BYTES:
        raise InputError(f"{path.name} is too large: ecgflow reads XML up to {MAX_XML_BYTES // 2**20} MB.")
    text = decode(read_bytes(path))
    if text.count("<") > MAX_XML_TAGS:
        raise InputError(f"{path.name} is too large: ecgflow reads XML with up to {MAX_XML_TAGS:,} tags.")
    # Exports often declare another encoding than they were saved in.
    declaration = _DECLARATION.match(text)
    try:
        root = ElementTree.fromstring(
            _CONTROL_CHARACTER.sub(" ", text[declaration.end() if declaration else 0 :])
        )
    except DefusedXmlException:
        raise InputError(
            f"{path.name} declares XML entities, which are not read since they are unsafe."
        ) from None
    except ElementTree.ParseError as error:
        line, _ = error.position
        raise InputError(f"{path.name} is truncated or corrupt: its XML breaks off at line {line}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: "Element", *paths: str) -> str:
    """The first text that is not empty. A path that ends in "@name" gives that attribute."""
    for path in paths:
        inner, _, attribute = path.partition("@")
        for found in element.iterfind(inner or "."):
            if text := ((found.get(attribute) if attribute else found.text) or "").strip():
                return text
    return ""
