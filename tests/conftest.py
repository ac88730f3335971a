import os

from hypothesis import settings

# Seeded, and without a deadline because a first example may have to compile.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# For the commands and workers that tests start, which pytest's own filters do not reach.
os.environ["PYTHONUTF8"] = "1"
os.environ["PYTHONWARNINGS"] = (
    "error::DeprecationWarning,error::PendingDeprecationWarning,error::FutureWarning"
)
