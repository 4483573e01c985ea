"""Ctrl-C, SIGTERM and a closed terminal as one `KeyboardInterrupt`, which a solver cannot swallow."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ENDINGS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Yields a function that raises the interrupt again if a library caught it and went on."""
    received: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def check() -> None:
        if received:
            raise KeyboardInterrupt

    # Only the main thread can take signals, and a handler of the caller's own is left alone.
    ours = (signal.SIG_DFL, signal.default_int_handler)
    in_main = threading.current_thread() is threading.main_thread()
    numbers = [each for each in _ENDINGS if in_main and signal.getsignal(each) in ours]
    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield check
    except Exception:
        check()  # CasADi, for one, turns an interrupt into an error of its own
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
