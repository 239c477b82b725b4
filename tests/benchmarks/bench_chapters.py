"""Each chapter's wall time and peak memory under Run All, beside a notebook that only imports the libraries."""

import subprocess
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
SECONDS, MEGABYTES = 30, 1000
IMPORTS = "import ipywidgets, matplotlib.pyplot, numba, pandas, scipy.stats, sympy"
PEAK = """
import resource, sys
peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
print(peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def measure(notebook):
    """Seconds, with the kernel's start, and megabytes."""
    notebook.cells.append(nbformat.v4.new_code_cell(PEAK))
    started = time.perf_counter()
    NotebookClient(notebook, kernel_name="python3", extra_arguments=["--log-level=ERROR"]).execute(
        cwd=ROOT / "notebooks"
    )
    return time.perf_counter() - started, float(notebook.cells[-1].outputs[0].text)


def main() -> None:
    subprocess.run([sys.executable, ROOT / "tools" / "warm_cache.py"], check=True)
    floor, memory = measure(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(IMPORTS)]))
    print(f"Target: under {SECONDS} s and {MEGABYTES} MB, once compiled")
    print(f"{'imports alone':36}{floor:6.1f} s{memory:6.0f} MB")
    for path in sorted(ROOT.glob("notebooks/*.ipynb")) + sorted(ROOT.glob("notebooks/lectures/*.ipynb")):
        seconds, memory = measure(nbformat.read(path, as_version=4))
        verdict = "met" if seconds < SECONDS and memory < MEGABYTES else "MISSED"
        print(f"{path.stem:36}{seconds:6.1f} s{memory:6.0f} MB{seconds / floor:6.1f} x imports  {verdict}", flush=True)


if __name__ == "__main__":
    main()
