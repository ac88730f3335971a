"""The processes that perform runs, on this machine or on a cluster's."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator
from typing import Any

from designopt.studies.runs import CRASHED

# A back end yields each run's number and outcome as it finishes.
Outcomes = Generator[tuple[int, dict[str, Any]], None, None]
SECONDS_BETWEEN_LOOKS = 0.2
DIED_TWICE = {"status": CRASHED, "message": "its worker died, twice"}


def serve(parent: int) -> None:
    """Tie a new worker's life to its parent's, which may be killed without a chance to say so."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    if os.name == "nt" and (process := multiprocessing.parent_process()):
        process.join()  # on Windows an orphan keeps its parent's id
    else:
        while os.getppid() == parent:
            time.sleep(SECONDS_BETWEEN_LOOKS)
    os._exit(1)
