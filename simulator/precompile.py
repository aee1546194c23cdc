"""On a first run, a second process compiles the kernels that are needed last, and leaves them in the shared cache."""

import atexit
import os
import subprocess
import sys
import threading

from markets import compiled

NEEDED_LAST = ["markets.solvers.many_stores.network", "markets.clearing"]


def when_the_cache_is_empty() -> None:
    if (os.cpu_count() or 1) > 1 and _start not in compiled.on_first_miss:
        compiled.on_first_miss.append(_start)


def _start() -> None:
    quiet = subprocess.DEVNULL
    helper = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet)
    threading.Thread(target=helper.wait, daemon=True).start()
    atexit.register(helper.kill)


def _compile() -> None:
    """Solve and clear a tiny market of two stores."""
    compiled.ONLY += NEEDED_LAST
    import numpy as np

    from markets.assets import Plant, Store, constant
    from markets.clearing import clear
    from markets.market import Market
    from markets.orders import BUY, OrderBook
    from markets.solvers.many_stores.foresight import foresee

    plant = Plant("plant", 100.0, constant(0.0), last_block_cost=constant(100.0), blocks=20)
    stores = Store("short", 20.0, 20.0, 20.0, 0.9), Store("long", 15.0, 15.0, 60.0, 0.7)
    foresee(Market(50 + 40 * np.sin(np.arange(24.0)), 1000.0, plants=(plant,), stores=stores))
    book = OrderBook()
    book.open(book.join(), 1, BUY)
    clear(book, np.zeros(book.owners), 0.0)


if __name__ == "__main__":
    _compile()
