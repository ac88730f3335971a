"""A disk cache for compiled code, which survives edits, damage and a full disk."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from designopt.core.compiling.folder import cache_folder


def cache_for(function: Callable[..., Any]) -> Any:
    """A cache for a numba dispatcher. With nowhere to write, one that keeps nothing."""
    folder = cache_folder(function.__module__)
    if folder is None:
        return caching.NullCache()
    # numba reads its folder from this setting once, as it makes the cache.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError):  # numba could write to none of its folders
            healing = _HealingCache(function)
            if Path(healing.cache_path).is_relative_to(folder):  # its other ones go stale
                return healing
        return caching.NullCache()
    finally:
        numba.config.CACHE_DIR = previous


class _Checksummed:
    """Wraps numba's index and data files, and gives back only what was saved under the same key.

    Damaged machine code would unpickle, and then crash or compute wrongly. So would sound code
    for other types or from another numba, which the index names if the data's write did not follow.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def save(self, key: Any, code: Any) -> None:
        payload = serialize.dumps((key, code))
        self._files.save(key, (_checksum(payload), payload))

    def load(self, key: Any) -> Any:
        stored = self._files.load(key)
        if stored is None:
            return None
        checksum, payload = stored
        if checksum != _checksum(payload):
            return None
        # Equal keys need not pickle to equal bytes, so they are compared as objects.
        saved_key, code = pickle.loads(payload)
        return code if saved_key == key else None

    def flush(self) -> None:
        self._files.flush()


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(f"{numba.__version__}\n".encode() + payload).digest()


class _HealingCache(caching.FunctionCache):  # type: ignore[misc]
    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Checksummed(self._cache_file)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            try:
                self.flush()
            except OSError as error:
                self._give_up(error)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.disable()
        _say_uncached(Path(self.cache_path).parents[1], str(error.strerror or error).lower())


@cache  # once for all the functions
def _say_uncached(root: Path, reason: str) -> None:
    logging.getLogger("designopt").warning(
        "Compiled code cannot be kept in %s (%s), so the next run will compile too. "
        "Make room there, or set NUMBA_CACHE_DIR to another folder.",
        root,
        reason,
    )
