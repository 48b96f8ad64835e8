"""Zip archives, unpacked in memory so that no name in one can decide where a file is written."""

import io
import zipfile
import zlib

from distsamp.errors import InputError
from distsamp.io.formats import limits


def unpack(content: bytes, label: str, most_bytes: int | None = None) -> dict[str, bytes]:
    """Each file of the archive by its path, without the hidden copies that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.require_within(label, len(archive.infolist()), limits.MOST_FILES, "files")
            size = sum(item.file_size for item in archive.infolist())
            limits.require_within(label, size, most_bytes or limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
            files = [item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename]
            return {item.filename.replace("\\", "/"): _inflate(archive, item) for item in files}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError, IndexError) as error:
        raise InputError(f"{label} cannot be unzipped ({error}). It may be damaged or have a password.") from None


def _inflate(archive: zipfile.ZipFile, item: zipfile.ZipInfo) -> bytes:
    """No more than the size that the archive states. Python can hold only the usual compression to that."""
    if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("its compression is not the usual one, Deflate")
    with archive.open(item) as stream:
        return stream.read(item.file_size + 1)
