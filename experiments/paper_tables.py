"""The papers' tables beside our values. Each cell reads: published / ours."""

from experiments.common import publish
from experiments.papers import reneging, sharing, switch, time_critical, timeout

PAPERS = (switch, time_critical, timeout, reneging, sharing)


def main() -> None:
    publish(
        __file__,
        "The papers' tables beside ours",
        "Each cell reads published / ours. The model pages in `docs/` explain the entries that "
        "differ.",
        *(paragraph for paper in PAPERS for paragraph in paper.section()),
    )


if __name__ == "__main__":
    main()
