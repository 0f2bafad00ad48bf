import pickle
import subprocess
import sys

from analysis.typed_schemes import DUFORT_FRANKEL

import fdgen

PROBLEM = {"pde": "c_t = (k(c)*c_z)_z + f(z,t)", "left": "c_n = -h(t)*c", "theta": 0}
SHOW = "import pickle, sys; print(*pickle.load(sys.stdin.buffer), sep='')"


def test_results_cross_to_another_process():
    graded = fdgen.derive(grid="nonuniform", left="neumann")
    results = [
        fdgen.verify(**PROBLEM),
        fdgen.derive(**PROBLEM),
        graded,
        fdgen.check(DUFORT_FRANKEL),
    ]
    texts = [str(result) for result in results]
    stored = pickle.dumps(results)
    assert [copy.to_json() for copy in pickle.loads(stored)] == [r.to_json() for r in results]
    shown = subprocess.check_output([sys.executable, "-c", SHOW], input=stored)
    assert shown.decode().split() == "".join(texts).split()
