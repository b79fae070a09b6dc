"""Tell Linux's C library when to keep freed memory, and when to give it back."""

import ctypes
import sys
from functools import cache

LARGEST_REUSED = 16_000_000  # bytes
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


def release_memory() -> None:
    """The C library keeps what each thread has freed, which comes to hundreds of MB."""
    if library := _glibc():
        library.malloc_trim(0)


@cache
def reuse_memory() -> None:
    """Or each temporary array is fetched from the system anew, which takes a tenth of the time.

    The C library comes to such limits by itself, but only once it has freed an array that large.
    """
    if library := _glibc():
        library.mallopt(M_MMAP_THRESHOLD, LARGEST_REUSED)
        library.mallopt(M_TRIM_THRESHOLD, 2 * LARGEST_REUSED)


def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "malloc_trim") else None
