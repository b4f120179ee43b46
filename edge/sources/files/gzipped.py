"""A recording of any kind inside a gzip file. Its readers jump about, so it is unpacked first."""

import gzip
import tempfile
import zlib
from pathlib import Path
from typing import IO

from edge.errors import EdgeError
from edge.sources.files.zipped import most_unpacked_bytes, too_large

GZIP_START = b"\x1f\x8b"


def unpack_gzip(path: Path, target: IO[bytes]) -> bool:
    """False where the file is cut short; `target` then holds what there is."""
    most_bytes = most_unpacked_bytes(path)
    try:
        with gzip.open(path) as packed:
            while part := packed.read1(1 << 20):
                if target.tell() + len(part) > most_bytes:
                    raise too_large(f"over {most_bytes >> 20}")
                target.write(part)
                target.flush()
    except EOFError:
        return False
    except (gzip.BadGzipFile, zlib.error) as error:
        raise EdgeError(f"it is a damaged gzip file ({error}). Copy it again.") from None
    except OSError as error:
        raise EdgeError(
            f"unpacking failed in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to a roomy folder."
        ) from None
    return True
