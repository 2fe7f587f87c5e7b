"""All tools on the three cases in one run: error against solve time, as tables and a plot."""

import math
import sys
import time
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure

from . import cases, with_exudyn, with_mujoco

ROUNDS = 5
ONCE = 1.0  # seconds; a longer run is not repeated
TITLES = {
    "A": "A: double four-bar, energy (J)",
    "B": "B: driven, bearing force / peak",
    "C": "C: coasting, final angle (rad)",
}
# case, our error, the peer, its error
RACES = [
    ("A", 1e-6, "Exudyn", 1e-3),
    ("A", 1e-6, "MuJoCo, hand-tuned", 1e-6),
    ("B", 1e-9, "Exudyn", 1e-4),
    ("B", 1e-9, "MuJoCo, documented", 1e-4),
    ("B", 1e-9, "MuJoCo, hand-tuned", 1e-4),
    ("C", 1e-6, "Exudyn", 1e-6),
    ("C", 1e-6, "MuJoCo, documented", 1e-6),
    ("C", 1e-6, "MuJoCo, hand-tuned", 1e-6),
]
Results = dict[tuple[str, str], list[tuple[float, float]]]


def measure() -> Results:
    """Each setting's best time and its error. The tools take turns, so that a busy spell slows them alike."""
    entries = cases.ENTRIES | with_exudyn.ENTRIES | with_mujoco.ENTRIES
    best: dict[tuple[str, str], dict[int, tuple[float, float]]] = defaultdict(dict)
    for _ in range(ROUNDS):
        for key, settings in entries.items():
            for k, prepare in enumerate(settings):
                if k not in best[key] or best[key][k][0] < ONCE:
                    solve = prepare()
                    start = time.perf_counter()
                    error = solve()
                    result = time.perf_counter() - start, error()
                    best[key][k] = min(best[key].get(k, result), result)
    return {key: list(runs.values()) for key, runs in sorted(best.items())}


def report(results: Results) -> str:
    """Markdown tables."""

    def needs(case: str, tool: str, error: float) -> float:
        return min((seconds for seconds, found in results[case, tool] if found <= error), default=math.nan)

    lines = ["| case | tool | error: seconds |", "|---|---|---|"]
    for (case, tool), runs in results.items():
        lines.append(f"| {case} | {tool} | {', '.join(f'{error:.1e}: {seconds:.3f}' for seconds, error in runs)} |")
    lines += [
        "",
        "| case | ours at | peer | peer at | its time / ours | the same, with our set-up |",
        "|---|---|---|---|---|---|",
    ]
    for case, ours, peer, theirs in RACES:
        ratios = (
            needs(case, peer, theirs) / needs(case, tool, ours) for tool in ("mechbullet", "mechbullet, with set-up")
        )
        lines.append(f"| {case} | {ours:g} | {peer} | {theirs:g} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |")
    return "\n".join(lines) + "\n"


def plot(results: Results, path: Path) -> None:
    """One panel for each case; lower left is better."""
    figure = Figure((11, 3.7), layout="constrained")
    for axes, (case, title) in zip(figure.subplots(1, 3), TITLES.items(), strict=True):
        for (which, tool), runs in results.items():
            if which == case:
                axes.loglog(*zip(*runs, strict=True), "o--" if "set-up" in tool else "o-", label=tool)
        axes.set(title=title, xlabel="solve time (s)", ylabel="error", xlim=(5e-3, 10))
        axes.grid(color="#e3e6e9")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)


def main(folder: Path) -> None:
    """Print the tables, and write them and the plot into the folder."""
    results = measure()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "peers.md").write_text(report(results))
    plot(results, folder / "peers.png")
    print(report(results))
    print(f"Plot: {folder / 'peers.png'}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "out/bench"))
