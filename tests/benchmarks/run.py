"""Run the benchmarks, each in a process of its own: python tests/benchmarks/run.py [topic ...]"""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

BENCHMARKS = {path.stem.removeprefix("bench_"): path for path in sorted(Path(__file__).parent.glob("bench_*.py"))}


def main() -> None:
    parser = argparse.ArgumentParser(description="Time availkit against its peers. Needs the dev extra.")
    parser.add_argument("topics", nargs="*", metavar="topic", help=f"any of {', '.join(BENCHMARKS)}; default all")
    topics = parser.parse_args().topics or list(BENCHMARKS)
    if unknown := [topic for topic in topics if topic not in BENCHMARKS]:
        parser.error(f"no benchmark is called {unknown[0]!r}; write any of {', '.join(BENCHMARKS)}")

    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for topic in topics:
        print(f"\n== {topic} ==", flush=True)
        if subprocess.run([sys.executable, str(BENCHMARKS[topic])], env=one_core).returncode:
            failed.append(topic)
    if failed:
        sys.exit(f"\nFailed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
