"""Turn Ctrl-C into a request to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_interrupt(handler: Callable[..., None]) -> Iterator[None]:
    """Handle every signal that would raise KeyboardInterrupt: Ctrl-C, and any that the program treats like it.

    A program's own handlers are left alone.
    """
    in_main = threading.current_thread() is threading.main_thread()
    # Not signal.Signals: on Windows that also lists console events, which have no handler to ask about.
    numbers = signal.valid_signals() if in_main else ()
    taken = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)
