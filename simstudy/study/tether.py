"""The first thing a local worker runs. It imports nothing slow, so that it takes hold at once."""

import os
import signal
import threading
import time


def ignore_interrupts() -> None:
    """A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    ignore_interrupts()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
