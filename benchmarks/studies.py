"""A sweep of 1,000 mixer designs on one process and on two: wall time, and peak memory of any process."""

import resource
import subprocess
import sys
import tempfile
import time


def sweep(designs: int, jobs: int) -> tuple[float, float]:
    """Seconds and megabytes of the whole command, in a process of its own so that its peak is its own."""
    code = (
        "import resource, sys, mechbullet as mb\n"
        f"grid = {{'model.crank_weight_arm': {{'from': 0, 'to': 0.1, 'count': {designs}}}}}\n"
        f"mb.sweep('mixer-two-weights', {{'sweep.grid': grid}}, jobs={jobs}, out=sys.argv[1])\n"
        f"print(max(resource.getrusage(who).ru_maxrss for who in {resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN}))"
    )
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        peak = subprocess.run([sys.executable, "-c", code, folder], capture_output=True, check=True).stdout
        return time.perf_counter() - start, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    """Print the table."""
    results = {(designs, jobs): sweep(designs, jobs) for designs, jobs in ((100, 1), (1000, 1), (1000, 2))}
    print("| designs | processes | seconds | peak memory (MB) |\n|---|---|---|---|")
    for (designs, jobs), (seconds, megabytes) in results.items():
        print(f"| {designs} | {jobs} | {seconds:.1f} | {megabytes:.0f} |")
    print(f"\nTwo processes are {results[1000, 1][0] / results[1000, 2][0]:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
