"""XML for the readers of GPX and KML. Entities, which can name other files, are refused."""

from typing import Any
from xml.etree import ElementTree

from distsamp.errors import InputError
from distsamp.io.formats.limits import require_markup_size

_CHUNK = 4_000_000


class Handler:
    """Hears of each element as it is parsed. A subclass adds `start`, `data`, `end` and `close`."""

    def __init__(self, label: str, root: str) -> None:
        self.label, self.root = label, root

    def doctype(self, name: str, pubid: str, system: str) -> None:
        raise InputError(f"{self.label} has a DOCTYPE, which {self.root.upper()} does not allow. Export it again.")

    def require_root(self, tag: str) -> None:
        if tag != self.root:
            raise InputError(f"{self.label} is not {self.root.upper()}. Export the layer as GeoPackage.")


class _Tree(Handler, ElementTree.TreeBuilder):
    def __init__(self, label: str, root: str) -> None:
        Handler.__init__(self, label, root)
        ElementTree.TreeBuilder.__init__(self)


def stream_xml(content: bytes, handler: Handler) -> Any:
    """Parse a document without keeping it, and give what the handler's `close` returns."""
    require_markup_size(handler.label, content)
    parser, content = ElementTree.XMLParser(target=handler), content.lstrip()
    try:
        for start in range(0, len(content), _CHUNK):
            parser.feed(content[start : start + _CHUNK])
        return parser.close()
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{handler.label} cannot be read as {handler.root.upper()}, and may be damaged: {error}. Export it again."
        ) from None


def parse_xml(content: bytes, label: str, root: str) -> Any:
    """A whole document, with the namespaces taken off its tags."""
    tree = _Tree(label, root)
    document = stream_xml(content, tree)
    for element in document.iter():
        element.tag = element.tag.rpartition("}")[2]
    tree.require_root(document.tag)
    return document
