"""Zip archives, unpacked in memory so that no name in one can decide where a file is written."""

import io
import zipfile
import zlib

from distsamp.errors import InputError

_LARGEST = 4 << 30


def unpack(content: bytes, label: str) -> dict[str, bytes]:
    """Each file of the archive by its path, without the hidden copies that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = [item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename]
            if sum(item.file_size for item in files) <= _LARGEST:
                return {item.filename.replace("\\", "/"): archive.read(item) for item in files}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"{label} cannot be unzipped ({error}). It may be damaged or have a password.") from None
    raise InputError(f"{label} holds more than 4 GB. Unzip it, and give the layer's own file as path.")
