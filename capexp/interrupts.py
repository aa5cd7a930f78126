"""Requests to stop: Ctrl-C, the signals that a program treats like it, and a caller's `stop` event.

Left alone, Ctrl-C raises KeyboardInterrupt wherever Python happens to be, and the work so far is lost. Inside
`catching_interrupts` it only sets a flag, which the work reads where it can stop safely.
"""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from capexp.errors import InputError


@dataclass
class StopRequest:
    """Whether a block of work has been asked to stop. A request to the block around it holds for it too."""

    event: threading.Event | None
    outer: "StopRequest | None"
    signals_to_hold: float  # one more than this raises KeyboardInterrupt
    _is_made: bool = False

    @property
    def is_made(self) -> bool:
        """Once true, this stays true, even if the caller clears the event. Any thread may ask."""
        if (self.event and self.event.is_set()) or (self.outer and self.outer.is_made):
            self._is_made = True
        return self._is_made

    def take_signal(self) -> None:
        """A signal is meant for the entire program, so it also reaches the blocks around this one."""
        request: StopRequest | None = self
        while request:
            request._is_made = True
            request = request.outer
        self.signals_to_hold -= 1
        if self.signals_to_hold < 0:
            raise KeyboardInterrupt


_innermost: ContextVar[StopRequest | None] = ContextVar("innermost", default=None)


@contextmanager
def catching_interrupts(
    stop: threading.Event | None = None, *, signals_to_hold: float = math.inf
) -> Iterator[StopRequest]:
    """Within the block, Ctrl-C or setting `stop` makes the request that is yielded, and raises nothing.

    A signal beyond `signals_to_hold` does raise KeyboardInterrupt, for someone who will not wait. Only the main
    thread gets signals, and those for which the program has a handler of its own are left alone.
    """
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(
            f"stop is {stop!r}, but must be an event.", fix="Pass a threading.Event(), and set it to stop."
        )
    outer = _innermost.get()
    request = StopRequest(stop, outer, signals_to_hold)
    taken = _signals_that_raise()  # none in an inner block, as the outermost has taken them
    try:
        _innermost.set(request)
        for number in taken:
            signal.signal(number, _on_signal)
        yield request
    finally:
        _innermost.set(outer)
        for number in taken:
            signal.signal(number, signal.default_int_handler)


@contextmanager
def holding_interrupts() -> Iterator[None]:
    """Put off the KeyboardInterrupt of a first Ctrl-C until the block has ended. A second is raised at once."""
    with catching_interrupts(signals_to_hold=1) as request:
        yield
    if request.is_made and request.outer is None:  # an outer block holds it for longer
        raise KeyboardInterrupt


def _signals_that_raise() -> list[int]:
    if threading.current_thread() is not threading.main_thread():
        return []
    # Not signal.Signals: on Windows that also lists console events, which have no handler to ask about.
    return [number for number in signal.valid_signals() if signal.getsignal(number) is signal.default_int_handler]


def _on_signal(*_: object) -> None:
    request = _innermost.get()
    if request is None:  # the outermost block is just ending
        raise KeyboardInterrupt
    request.take_signal()
