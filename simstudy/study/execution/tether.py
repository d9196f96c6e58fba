"""Tying local workers to their parent. Nothing slow is imported, so that it takes hold at once."""

import atexit
import gc
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put Ctrl-C off until the block ends. Processes started inside it never receive one."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # starting it inside the block would lift the mask
    pressed = []
    try:
        with ExitStack() as stack:
            # Children inherit the mask. The handler is for a signal that another thread receives.
            handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
            stack.callback(signal.signal, signal.SIGINT, handler or signal.SIG_DFL)
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        if pressed:
            signal.raise_signal(signal.SIGINT)


def ignore_interrupts() -> None:
    """A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    ignore_interrupts()
    atexit.register(gc.freeze)  # the parent waits for this exit, which a last sweep would slow

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
