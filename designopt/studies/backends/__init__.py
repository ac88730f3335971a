"""Where runs are performed. A back end yields each run's number and outcome as it finishes."""

from collections.abc import Generator
from typing import Any

Outcomes = Generator[tuple[int, dict[str, Any]], None, None]
