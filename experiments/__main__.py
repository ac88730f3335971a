"""Run every regular experiment, each in a process of its own so that memory figures are its own."""

import subprocess
import sys
import time

EXPERIMENTS = [
    "evaluator_speed",
    "simulator_speed",
    "coverage",
    "theta_accuracy",
    "real_kernel",
    "search_quality",
    "bound_gaps",
    "requirements",
    "search_ablation",
    "worst_case",
    "time_critical_speed",
    "impatience_speed",
    "policy_search",
    "policy_coverage",
    "boots_tijms",
    "study_speed",
    "import_speed",
    "benchmark",
    "tuning",
    "tournament",
    "thesis_parameters",
    "design_tradeoffs",
    "paper_tables",
    "policy_curves",
    "timeout_figures",
]

for name in EXPERIMENTS:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", f"experiments.{name}"], check=True)
    print(f"{name}: {time.perf_counter() - started:.0f} s")
