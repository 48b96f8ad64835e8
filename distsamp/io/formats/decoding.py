"""The bytes of a text file as UTF-8, whatever encoding it was saved in."""

import codecs
import re

from distsamp.errors import InputError, warn

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
_CONTROL = bytes([*range(0x00, 0x09), *range(0x0E, 0x1A)])
_STRAY = re.compile(r"[\udc80-\udcff]")
_HEAD = 65536


def to_utf8(content: bytes, label: str, encoding: str | None) -> bytes:
    """Text without a byte-order mark. A legacy code page can only be guessed, so the guess comes with a warning."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content[:_HEAD])
    if known is None:
        _refuse_binary(content, label)
    if known is not None or not content.isascii():
        try:
            content = content.decode(known or "utf-8").lstrip("\ufeff").encode()
        except UnicodeError as error:
            if known is None:
                return _guess(content, label).rstrip(b"\x1a")
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            remedy = "It may be damaged: save it again." if marked else "Set encoding to the one it was saved in."
            raise InputError(f"{label}, line {line}: the text is not valid {known}. {remedy}") from None
        _refuse_binary(content, label)
    # Old DOS programs end a file with Ctrl-Z.
    return content.rstrip(b"\x1a")


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and separators in UTF-16 have a zero in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(content: bytes, label: str) -> None:
    head = content[:_HEAD]
    if b"\x00" in content or len(head) - len(head.translate(None, _CONTROL)) > len(head) / 50:
        at = min(place for byte in _CONTROL if (place := content.find(byte)) >= 0)
        line = content.count(b"\n", 0, at) + 1
        if line > 2 and re.match(rb"[^\n]*[,;\t]", head):  # after a header and a sound row
            raise InputError(
                f"{label}, line {line}: there is a control character (code {content[at]}), so the file may be damaged. "
                "Remove such characters, or save the table again as CSV."
            )
        raise InputError(
            f"{label} is not a text table, a workbook or a Parquet file, or else it is damaged. "
            "Save it as CSV; if it is text already, set encoding."
        )


def _guess(content: bytes, label: str) -> bytes:
    if (mended := _mend_utf8(content, label)) is not None:
        return mended
    lines = [line for line in content.splitlines() if not line.isascii()]
    for encoding in _guesses(b"\n".join(lines[:2000])):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        example = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", lines[0].decode(encoding, errors="replace"))
        warn(
            "encoding-guessed",
            f'{label} is not UTF-8, and was read as {encoding}, which gives "{example[0][:40] if example else ""}". '
            f'If that is right, set encoding = "{encoding}"; if not, set the encoding that it was saved in.',
        )
        return text.encode()
    raise InputError(f"{label} is in an encoding that was not recognised. Set encoding, or save it as UTF-8.")


def _mend_utf8(content: bytes, label: str) -> bytes | None:
    """UTF-8 into which a few characters were pasted from a Western code page, or None if this is not that."""
    text = content.decode(errors="surrogateescape")
    strays = list(_STRAY.finditer(text))
    if len(re.findall(r"[\x80-\ud7ff\ue000-\U0010ffff]", text)) < len(strays):
        return None
    line = text.count("\n", 0, strays[0].start()) + 1
    warn(
        "encoding-guessed",
        f"{label} mixes UTF-8 with another encoding, first in line {line}. Those characters were read as cp1252. "
        "Check them, and save the file as UTF-8.",
    )
    return _STRAY.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    ).encode()


def _guesses(sample: bytes) -> list[str]:
    """Statistics mislead on a few accented letters among numbers, and those are nearly always Western European."""
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        return ["cp1252"]
    from charset_normalizer import from_bytes

    words = b" ".join(cell for cell in re.split(rb'[,;\t\n"]', sample) if not cell.isascii())
    return [*(match.encoding for match in from_bytes(words, cp_isolation=_CODE_PAGES)), "cp1252"]
