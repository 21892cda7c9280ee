"""Runs the named benchmarks, by default those of docs/performance.md, each in a process of its own."""

import os
import subprocess
import sys

PERFORMANCE = (
    "speed",
    "plain_plugin",
    "ns3_speed",
    "scale",
    "growth",
    "metrics_share",
    "startup",
    "workers",
    "reading",
    "report_size",
)

if __name__ == "__main__":
    failed = False
    for name in sys.argv[1:] or PERFORMANCE:
        print(f"\n== {name}", flush=True)
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        failed |= subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], env=one_thread) != 0
    sys.exit(failed)
