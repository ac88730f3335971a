"""How many cores this process may use, which in a container or a batch job is not all of them."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

MEMBERSHIPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


_allotted: ContextVar[int | None] = ContextVar("allotted", default=None)


@contextmanager
def using_cores(count: int | None) -> Iterator[None]:
    """Have `usable_cores` give `count` inside the block; None changes nothing."""
    token = _allotted.set(count or _allotted.get())
    try:
        yield
    finally:
        _allotted.reset(token)


def usable_cores() -> int:
    """The cores in the affinity mask, or the tightest cgroup quota, rounded up, if that is less."""
    if allotted := _allotted.get():
        return allotted
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas()])


def _quotas() -> Iterator[int]:
    """Those of this process's cgroups and of all above them, as each binds."""
    with suppress(OSError, ValueError):  # not Linux
        for line in MEMBERSHIPS.read_text(encoding="utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers:  # version 2
                root, files = CGROUPS, ["cpu.max"]
            elif "cpu" in controllers.split(","):
                root, files = CGROUPS / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
            else:
                continue
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                if quota := _quota([root / folder / name for name in files]):
                    yield quota


def _quota(files: list[Path]) -> int | None:
    """No quota is written as "max", as -1, or by the files' absence."""
    try:
        allowed, period = (int(word) for file in files for word in file.read_bytes().split())
    except (OSError, ValueError):
        return None
    return math.ceil(allowed / period) if allowed > 0 else None
