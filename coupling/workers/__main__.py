"""The life of a local worker: answer messages until the parent has gone.

The arguments are the parent's id, and any modules to import while there is no work yet.
"""

from __future__ import annotations

import gc
import os
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module

import psutil

from coupling.workers.local import READY, receive, send
from coupling.workers.store import Store

WATCH_SECONDS = 0.25


def end_with(parent_id: int) -> None:
    """A killed parent cannot end its workers, and a busy worker would not see its pipe close."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    os._exit(0)


def serve(modules: Iterable[str]) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a shard prints must not mix with the replies.
    os.dup2(2 if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    for module in modules:
        import_module(module)
    store = Store()
    with suppress(EOFError, OSError), replies:
        replies.write(READY)
        replies.flush()
        while True:
            send(replies, store(receive(sys.stdin.buffer)))


if __name__ == "__main__":
    threading.Thread(target=end_with, args=(int(sys.argv[1]),), daemon=True).start()
    gc.set_threshold(100_000)  # imports make many objects, and few cycles
    serve(sys.argv[2:])
