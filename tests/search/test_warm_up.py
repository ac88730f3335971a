import subprocess
import sys

SCRIPT = """from designopt.search import warm_up
from designopt.search.space.space import repair_each
from designopt.switch.model.tuned.evaluator import evaluate_each
from designopt.switch.simulation.event_loop import advance
warm_up.main()
print(repair_each.is_loaded, advance.is_loaded, evaluate_each.is_loaded)
"""


def test_the_warm_up_compiles_the_rest_and_leaves_the_evaluator():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "True", "False"], done.stderr
