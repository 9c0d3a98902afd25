"""The kernel cache on disk. Whatever goes wrong with it only makes for a miss.

An entry is one file, named for all that went into it, so processes share no index.
"""

import hashlib
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

SHIPPED = Path(__file__).with_name("compiled")  # only in the download, and only read
_DAY = 86_400
_KEPT_UNUSED = 30 * _DAY
_OURS = re.compile(r"[0-9a-f]{16,32}([-.].*)?")
_CHECKSUM = hashlib.sha256().digest_size


def folder() -> Path:
    """Return the folder of the kernel cache, which `NUMBA_CACHE_DIR` moves. It may not exist."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "relay-planner-kernels"  # other programs may use it too
    return platformdirs.user_cache_path("relay-planner") / "kernels"


def is_writable() -> bool:
    """Return whether a file can be written in the cache's folder, which this makes if need be."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
        # Not by tempfile, which on Windows tries two billion names in a folder that is forbidden.
        (trial := folder() / f"{secrets.token_hex(8)}.tmp").touch()
        trial.unlink()
    except OSError:
        return False
    return True


def read(name: str) -> bytes | None:
    """Return the content of the cache's entry `name`, or None if it is missing or damaged.

    Damaged machine code would crash the process.
    """
    shipped = _content(SHIPPED / name)
    if shipped is not None:
        return shipped
    content = _content(path := folder() / name)
    with suppress(OSError):
        if content is not None and time.time() - path.stat().st_mtime > _DAY:
            os.utime(path)
    return content


def _content(path: Path) -> bytes | None:
    """Return a cache file's content; None if it is missing or fails its checksum."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM], stored[_CHECKSUM:]
    return content if checksum == hashlib.sha256(content).digest() else None


def write(name: str, content: bytes) -> None:
    """Store `content` as the cache's entry `name`, or do nothing if it cannot be written."""
    place = folder()
    _prune(place)
    temporary = place / f"{name}.{secrets.token_hex(4)}.tmp"
    try:
        place.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(hashlib.sha256(content).digest() + content)
        temporary.replace(place / name)
    except OSError:
        with suppress(OSError):
            temporary.unlink()


@cache
def _prune(place: Path) -> None:
    """Delete the entries that are long unused, once in each process that adds to the cache."""
    with suppress(OSError):
        for path in list(place.iterdir()):
            with suppress(OSError):
                if _OURS.fullmatch(path.name) and time.time() - path.stat().st_mtime > _KEPT_UNUSED:
                    # Earlier versions kept a folder for each module.
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
