"""What every benchmark shares: timing, peak memory, and a table of measured figures against their targets.

Import it before numpy, so that the limit of one thread takes effect. `make benchmark` runs each script in this folder
whose name starts with a letter.
"""

import multiprocessing
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parents[1]
SHARED = PROJECT.parent / "shared"

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.insert(1, str(PROJECT))

from distsamp.errors import SurveyWarning  # noqa: E402

warnings.simplefilter("ignore", SurveyWarning)


@dataclass(frozen=True)
class Figure:
    """A measurement, the most that it may be, and perhaps the `least`. One with neither is for information."""

    name: str
    measured: float
    target: float | None = None
    unit: str = ""
    least: float | None = None

    @property
    def met(self) -> bool:
        low_enough = self.target is None or self.measured <= self.target
        return low_enough and (self.least is None or self.measured >= self.least)


def shared(path: str) -> Path | None:
    """A file of the real surveys, which lie beside the project. Where it is absent, say so and give None."""
    if (SHARED / path).exists():
        return SHARED / path
    print(f"Skipping what needs ../shared/{path}, which is absent.")
    return None


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds. Other load on the machine can only lengthen a run."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command_time(*arguments: str | Path, repeats: int = 3) -> float:
    """Seconds for a `distsamp` command, from the start of Python to its exit."""
    command = [sys.executable, "-m", "distsamp", *arguments]
    return best_time(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=PROJECT), repeats)


def in_subprocess(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What a module-level function returns in a fresh process, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, arguments).result()


def _with_peak(work: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    import resource  # absent on Windows, where the other measurements still work

    result = work(*arguments)
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def report(title: str, figures: Iterable[Figure]) -> int:
    """Print each figure as it arrives. The result is the script's exit status: 1 if a target was missed."""
    print(f"\n{title:<68}{'Measured':>12}{'Target':>12}")
    status = 0
    for figure in figures:
        measured, target = (_shown(value, figure.unit) for value in (figure.measured, figure.target))
        if figure.least is not None:
            target = f"{figure.least:g} to {target}" if target else f"{_shown(figure.least, figure.unit)} or more"
        print(f"{figure.name:<68}{measured:>12}{target:>12}{'' if figure.met else '  MISSED'}", flush=True)
        status |= not figure.met
    return status


def _shown(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return f"{value:{',.0f' if abs(value) >= 100 else '.3g'}} {unit}".strip()
