"""The cores that this process may use, and work that is shared among them."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from designopt.core.options import whole

Item = TypeVar("Item")
Answer = TypeVar("Answer")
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
    """By default joblib's count, which heeds the affinity mask and a container's quota."""
    if allotted := _allotted.get():
        return allotted
    from joblib import cpu_count  # slow to import, and many commands need no count

    return int(cpu_count())


def cores_for(workers: object) -> int:
    """The count for a verb's option, found before any clock starts."""
    return usable_cores() if workers is None else whole("workers", workers)


def thread_map(
    function: Callable[[Item], Answer],
    items: Iterable[Item],
    *,
    on_answer: Callable[[int], None] = lambda count: None,
    on_end: Callable[[], None] = lambda: None,
) -> list[Answer]:
    """The answers in order. After an error or Ctrl-C, `on_end` can stop the calls under way."""
    pool, answers = ThreadPoolExecutor(usable_cores()), []
    try:
        for answer in pool.map(function, items):
            answers.append(answer)
            on_answer(len(answers))
    finally:
        on_end()
        pool.shutdown(cancel_futures=True)
    return answers
