"""Where compiled code is kept."""

import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

from designopt.core.compiling.sources import fingerprint


@cache
def cache_folder(module: str) -> Path | None:
    """A writable folder for this exact source, as numba watches only a function's own file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("designopt")
    folder = Path(root, fingerprint(module))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
