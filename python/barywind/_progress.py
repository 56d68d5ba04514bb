"""Progress while stepping: the bar, and the callback through which a run hears of Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from types import FrameType
from typing import Any, TypeAlias

from ._errors import InputError
from ._library import ProgressCallback

Progress: TypeAlias = bool | Callable[[float, float], object] | None
"""True for a bar and False for none; None for one in a terminal or a notebook; or a function(time, end)."""

Reporter = Callable[[float, float], object]

_BAR_WIDTH = 24
_SECONDS_BETWEEN_BARS = 0.1


class _Bar:
    """One line on standard error, which is drawn over itself and erased at the end."""

    def __init__(self, start: float) -> None:
        self._start, self._width = start, 0
        self._drawn_at = monotonic()
        self._first: tuple[float, float] | None = None  # a simulated time, and the wall time then

    def __call__(self, time: float, end: float) -> None:
        now = monotonic()
        first_time, first_seen = self._first = self._first or (time, now)
        if now - self._drawn_at < _SECONDS_BETWEEN_BARS or end <= self._start:
            return
        done = (time - self._start) / (end - self._start)
        line = f"[{'#' * int(_BAR_WIDTH * done):{_BAR_WIDTH}}] {int(100 * done):3}%  t = {time:.4g}"
        if time > first_time:
            line += f"  {(now - first_seen) * (end - time) / (time - first_time):.0f} s left"
        self._drawn_at, self._width = now, max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self._width > 0:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    )


def check_progress(progress: Progress) -> None:
    """Refuses what is no `Progress`."""
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"`progress` is True, False, None or a function(time, end), not {progress!r}")


@contextmanager
def reporter_for(progress: Progress, start: float) -> Iterator[Reporter]:
    """The function to tell of progress from the time `start` on."""
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        bar = _Bar(start)
        try:
            yield bar
        finally:
            bar.erase()
    else:
        yield lambda time, end: None


class RunWatcher:
    """The callback of bw_simulation_run.

    An exception cannot pass through the library. So one from the reporter or from a signal's handler, such as
    KeyboardInterrupt, asks the run to stop, and waits in `raised` until it has.
    """

    def __init__(self, report: Reporter) -> None:
        self._report = report
        self.raised: list[BaseException] = []

    @contextmanager
    def callback(self) -> Iterator[Any]:
        """Guards the handlers of the signals that end a run, for as long as the callback is in use."""
        is_main = threading.current_thread() is threading.main_thread()  # no other runs or sets handlers
        numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM) if is_main else ()
        handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}

        def on_signal(number: int, frame: FrameType | None) -> None:
            self._guard(handlers[signal.Signals(number)], number, frame)

        try:
            for number in handlers:
                signal.signal(number, on_signal)
            yield ProgressCallback(lambda time, end, steps, user: self._guard(self._report, time, end))
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)

    def _guard(self, function: Callable[..., object], *arguments: object) -> bool:
        try:
            function(*arguments)
        except BaseException as error:
            self.raised.append(error)
        return not self.raised
