"""Canonical JSON, checksums and atomic writes: what the manifest and the shards have in common."""

import errno
import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from taylor.exceptions import TaylorError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False).encode


class StoreError(TaylorError):
    """A store is damaged, unfinished, out of room, or not the one that was asked for.

    Examples
    --------
    >>> import tempfile
    >>> from taylor.ode.stochastic import Expansion
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     Expansion.open(folder)
    Traceback (most recent call last):
    taylor.ode.distributed.files.StoreError: ... is not a store...
    """


def checksum(data: bytes) -> str:
    """SHA-256, in hexadecimal."""
    return hashlib.sha256(data).hexdigest()


def digest(value: Any) -> str:
    """The checksum of a value's canonical JSON."""
    return checksum(canonical(value).encode())


def cannot_write(path: Path, error: OSError) -> StoreError:
    """The error to show for a failed write."""
    if error.errno in _NO_ROOM:
        return StoreError(
            f"the disk is full: no room to write {path} ({error.strerror}). The finished shards are "
            "intact; free some space, or move the folder to a larger disk, and run again to continue"
        )
    return StoreError(
        f"cannot write {path} ({error.strerror}). The finished shards are intact; "
        "make the folder writable and run again to continue"
    )


def write_atomically(path: Path, chunks: Iterable[bytes]) -> None:
    """Whatever stops this, `path` is afterwards either as it was or complete."""
    # The name is unique because a task that Dask has given up for lost may still be writing.
    temporary = path.with_name(f"{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
