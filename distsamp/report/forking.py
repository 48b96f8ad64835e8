"""Drawing a report's figures, which is most of a run's time: in turn, or in copies of this process."""

import gc
import math
import os
import pickle
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

from distsamp.errors import SurveyWarning, holding_warnings
from distsamp.report.blocks import Figure
from distsamp.report.figures import load_matplotlib, render_figure

_MOST_PROCESSES = 4
_FIGURES_A_PROCESS = 2  # fewer would not repay its start
_MOST_SENT = 8  # with more figures, a second copy of the results in memory costs more than the early start saves

Drawn = tuple[dict[str, bytes], list[SurveyWarning]]  # a figure's images, and the doubts that drawing it raised
Finished = Callable[[], list[Drawn]]
# It starts on the figures, and gives a function that waits for them.
Painter = Callable[[Sequence[Figure]], AbstractContextManager[Finished]]


@contextmanager
def in_turn(figures: Sequence[Figure]) -> Iterator[Finished]:
    """The painter that draws in this process, when it is asked for the figures."""
    yield partial(_gathered, figures, [], {})


@contextmanager
def forking_painter() -> Iterator[Painter]:
    """A painter that loads matplotlib in a copy of this process, while the caller works out what to draw.

    Forking is safe only on Linux, and only for a program that has started no work in threads, such as the command.
    """
    if not _may_fork():
        yield in_turn
        return
    import distsamp.abundance  # noqa: F401  (which both processes need)

    with _copy(_paint) as pipe:
        yield partial(_handed_over, pipe)


def _handed_over(pipe: Any, figures: Sequence[Figure]) -> AbstractContextManager[Finished]:
    """Send the figures to the waiting copy. They hold whole results, which a fresh copy has without being sent any."""
    if 0 < len(figures) <= _MOST_SENT:
        with suppress(pickle.PicklingError, AttributeError, TypeError, OSError):
            pipe.send(figures)
            return nullcontext(partial(_gathered, figures, [pipe], {}))
    pipe.close()
    return _shared_out(figures, joining_in=False) if figures and _may_fork() else in_turn(figures)


def _paint(pipe: Any) -> dict[int, Drawn]:
    load_matplotlib()
    with _shared_out(pipe.recv(), joining_in=True) as finished:
        return dict(enumerate(finished()))


@contextmanager
def _shared_out(figures: Sequence[Figure], joining_in: bool) -> Iterator[Finished]:
    """A process for each core, of which each draws the next figure that no other has taken."""
    load_matplotlib()
    count = min(len(os.sched_getaffinity(0)), _MOST_PROCESSES, -(-len(figures) // _FIGURES_A_PROCESS))
    with ExitStack() as stack:
        # The copies share their position in this file, so each number is read once.
        queue = stack.enter_context(tempfile.TemporaryFile(buffering=0))
        largest_first = sorted(range(len(figures)), key=lambda place: -math.prod(figures[place].inches))
        queue.write(b"".join(place.to_bytes(4) for place in largest_first))
        queue.seek(0)

        def take_turns(_: object = None) -> dict[int, Drawn]:
            places = map(int.from_bytes, iter(partial(queue.read, 4), b""))
            return {place: _drawn(figures[place]) for place in places}

        pipes = [stack.enter_context(_copy(take_turns)) for _ in range(count - joining_in)]
        yield partial(_gathered, figures, pipes, take_turns() if joining_in else {})


def _gathered(figures: Sequence[Figure], pipes: Sequence[Any], drawn: dict[int, Drawn]) -> list[Drawn]:
    """What no copy has drawn is drawn here, where any error can be seen."""
    for pipe in pipes:
        with suppress(EOFError, OSError):
            drawn |= pipe.recv()
    return [drawn.get(place) or _drawn(figure) for place, figure in enumerate(figures)]


def _drawn(figure: Figure) -> Drawn:
    with holding_warnings() as doubts:
        images = render_figure(figure)
    return images, list(doubts)


def _may_fork() -> bool:
    return sys.platform == "linux" and threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


@contextmanager
def _copy(work: Callable[[Any], object]) -> Iterator[Any]:
    """A pipe to a copy of this process, which sends what `work` makes of the other end. It closes if the copy fails."""
    import multiprocessing

    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def answer() -> None:
        ours.close()
        with suppress(BaseException):
            theirs.send(work(theirs))

    gc.freeze()  # or a search for garbage would copy every page of memory
    process = context.Process(target=answer)
    # Python warns of any other thread. Those of the numerical libraries are idle, and prepare for a fork.
    with theirs, suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        process.start()
    try:
        with ours:
            yield ours
    finally:
        if process.pid:
            process.kill()
            process.join()
