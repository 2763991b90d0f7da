"""A progress bar with the time left, on standard error. Ctrl+C cancels the work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, unit: str = "event") -> Iterator[Callable[[int, int], None]]:
    """Gives a `progress(done, total)` callback. Work that ends within a second shows no bar."""
    from tqdm import tqdm

    interval_s = 0.1 if sys.stderr.isatty() else 10  # a log should not fill with bars
    with tqdm(desc=title, unit=unit, delay=1, leave=False, mininterval=interval_s) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
