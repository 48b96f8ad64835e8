"""The encoding that a shapefile's .cpg file names, in any of the ways that programs write it."""

import codecs
import re

# Windows gives a number to encodings that are not code pages.
_NUMBERED = {
    "65001": "utf-8",
    "10000": "mac-roman",
    "20866": "koi8-r",
    "21866": "koi8-u",
    "51932": "euc-jp",
    "51949": "euc-kr",
    "54936": "gb18030",
    **{str(28590 + part): f"iso8859-{part}" for part in range(1, 16)},
}
_OF_SOME_MACHINE = ("ascii", "mbcs", "oem", "charmap")


def declared_encoding(cpg: bytes) -> str | None:
    """Python's name for the encoding, or None if the file says nothing, as "System" does.

    >>> [declared_encoding(name) for name in (b"65001", b"OEM 866", b"ANSI 1251", b"88592", b"UTF8", b"System")]
    ['utf-8', 'cp866', 'cp1251', 'iso8859-2', 'utf-8', None]
    """
    name = cpg[:100].removeprefix(codecs.BOM_UTF8).decode("latin-1").strip("\x00\x1a \t\r\n").lower()
    if iso := re.fullmatch(r"(?:iso)?[\s_-]*8859[\s_-]*(\d+)", name):
        name = f"iso8859-{iso[1]}"
    elif page := re.fullmatch(r"(?:oem|ansi|cp|windows|ibm)?[\s_-]*(\d+)", name):
        name = _NUMBERED.get(page[1], f"cp{page[1]}")
    try:
        name = codecs.lookup(name).name
        keeps_ascii = b"Az 09".decode(name) == "Az 09"
    except (LookupError, ValueError):
        return None
    return name if keeps_ascii and name not in _OF_SOME_MACHINE else None
