"""Table cells that read: published / ours."""

from collections.abc import Iterable


def pair(published: float | None, ours: float, digits: int = 3) -> str:
    return f"{'-' if published is None else published} / {ours:.{digits}g}"


def pairs(published: Iterable[float], ours: Iterable[float], digits: int = 3) -> list[str]:
    return [pair(*both, digits) for both in zip(published, ours, strict=True)]
