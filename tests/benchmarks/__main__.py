"""python -m tests.benchmarks [CASE ...] prints a Markdown table. See docs/performance.md."""

import contextlib
import inspect
import io
import sys
import tempfile

from tests.benchmarks import cases, changes, history, honest_errors, large_grids, utility

known = {
    name: case
    for module in (utility, large_grids, changes, cases, history, honest_errors)
    for name, case in vars(module).items()
    if inspect.isfunction(case) and case.__module__ == module.__name__ and case.__doc__
}
print("| Case (target) | Measured |\n|---|---|")
for name in sys.argv[1:] or known:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        measured = known[name]()
    print(f"| {known[name].__doc__} | {measured} |", flush=True)
