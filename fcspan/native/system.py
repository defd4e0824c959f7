"""All that differs between Linux, macOS and Windows, for native code and for Python. No other module asks which it is.

Native code compiles only one branch of an `if` on `WINDOWS`, so it never names a function that the system lacks.
"""

# mypy: disable-error-code="empty-body"

from __future__ import annotations

import ctypes
import errno
import io
import mmap as mappings
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .intrinsics import unreachable
from .language import Int32, Words, external, inline, stack

WINDOWS = sys.platform == "win32"
PAGE = mappings.PAGESIZE
# On Windows, llvmlite has only LLVM's older linker. That may put code and its constants more than 2 GB apart, so there
# the code must hold whole addresses.
HAS_JIT_LINK = not WINDOWS
ADDRESSING = {"reloc": "pic", "codemodel": "small"} if HAS_JIT_LINK else {"reloc": "static", "codemodel": "large"}

if sys.platform == "win32":
    import msvcrt

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _LIBRARIES = [ctypes.pythonapi, ctypes.CDLL("ucrtbase"), _kernel, ctypes.WinDLL("ntdll")]
    _C_NAMES = {"_setjmp": "__intrinsic_setjmp", "_longjmp": "longjmp"}
    # LLVM calls these of its own accord, and several of a process's libraries have each, some of them slow.
    IMPLICIT_IMPORTS: tuple[str, ...] = ("__chkstk", "memcpy", "memmove", "memset", "fmod", "rint")
    STOP_SIGNALS: tuple[int, ...] = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
    now = time.perf_counter_ns  # the clock that `native_now` reads
else:
    import fcntl

    _LIBRARIES, _C_NAMES = [ctypes.pythonapi], dict[str, str]()
    IMPLICIT_IMPORTS: tuple[str, ...] = ()
    STOP_SIGNALS: tuple[int, ...] = (signal.SIGINT, signal.SIGTERM)
    _MONOTONIC, _READ_WRITE = time.CLOCK_MONOTONIC, mappings.PROT_READ | mappings.PROT_WRITE
    _ANONYMOUS = mappings.MAP_PRIVATE | mappings.MAP_ANONYMOUS

    def now() -> int:
        return time.clock_gettime_ns(_MONOTONIC)


_HUGE_PAGES = getattr(mappings, "MADV_HUGEPAGE", 0)
_MEM_COMMIT_RESERVE, _MEM_RELEASE, _PAGE_NOACCESS, _PAGE_READWRITE = 0x3000, 0x8000, 1, 4
_GENERIC_WRITE, _OPEN_ALWAYS, _HIDDEN, _DELETE_ON_CLOSE, _SHARING_VIOLATION = 1 << 30, 4, 2, 1 << 26, 32
_SECOND = 1_000_000_000
_LOCK_FILE = ".fcspan-lock"
_REPLACE_SECONDS = 2.0
_POLL_SECONDS = 0.005

# Native code


def object_triple(process_triple: str) -> str:
    """What to compile for. On Windows that is its calling convention in ELF objects, as in llvmlite's own JIT."""
    return f"{process_triple}-elf" if WINDOWS else process_triple


def c_function(name: str) -> int:
    """The address of a function of Python's C API, the C library or the system."""
    for library in _LIBRARIES:
        with suppress(AttributeError):
            return ctypes.cast(library[_C_NAMES.get(name, name)], ctypes.c_void_p).value or 0
    raise OSError(f"this system's C library has no {name}")


@external
def _setjmp(buffer: int, frame: int) -> Int32:
    """Only Windows reads `frame`. With 0, a jump doesn't unwind the stack, for which our code has no tables."""


@external
def _longjmp(buffer: int, value: int) -> None: ...


@inline
def jump(buffer: int) -> None:
    """Return from the `_setjmp` that filled the buffer once more, with 1."""
    _longjmp(buffer, 1)
    unreachable()


@inline
def native_now() -> int:
    """Nanoseconds on the clock of `now`."""
    words = Words(stack(16))
    if WINDOWS:
        QueryPerformanceCounter(words.address)
        QueryPerformanceFrequency(words.address + 8)
        return words[0] // words[1] * _SECOND + words[0] % words[1] * _SECOND // words[1]
    else:  # noqa: RET505
        clock_gettime(_MONOTONIC, words.address)
        return words[0] * _SECOND + words[1]


@inline
def ask_for_huge_pages(start: int, size: int) -> None:
    if _HUGE_PAGES:
        madvise(start & -PAGE, size + (start & (PAGE - 1)), _HUGE_PAGES)


@inline
def map_with_guard(size: int) -> int:
    """Whole pages, the last of which can't be touched; or 0."""
    if WINDOWS:
        start = VirtualAlloc(0, size, _MEM_COMMIT_RESERVE, _PAGE_READWRITE)
        if start:
            VirtualProtect(start + size - PAGE, PAGE, _PAGE_NOACCESS, stack(8))
    else:
        start = max(mmap(0, size, _READ_WRITE, _ANONYMOUS, -1, 0), 0)
        if start:
            mprotect(start + size - PAGE, PAGE, 0)
    return start


@inline
def unmap(start: int, size: int) -> None:
    if WINDOWS:
        VirtualFree(start, 0, _MEM_RELEASE)
    else:
        munmap(start, size)


def guard_page(start: int) -> None:
    """Make a page of one of Python's mappings untouchable."""
    page = ctypes.c_void_p(start), ctypes.c_size_t(PAGE)
    if sys.platform == "win32":
        _kernel.VirtualProtect(*page, _PAGE_NOACCESS, ctypes.byref(ctypes.c_uint32()))
    else:
        ctypes.pythonapi.mprotect(*page, 0)


@external
def clock_gettime(clock: int, time: int) -> Int32: ...


@external
def mmap(address: int, size: int, protection: int, flags: int, file: int, offset: int) -> int: ...


@external
def madvise(address: int, size: int, advice: int) -> Int32: ...


@external
def mprotect(address: int, size: int, protection: int) -> Int32: ...


@external
def munmap(address: int, size: int) -> Int32: ...


@external
def QueryPerformanceCounter(ticks: int) -> Int32: ...


@external
def QueryPerformanceFrequency(ticks: int) -> Int32: ...


@external
def VirtualAlloc(address: int, size: int, kind: int, protection: int) -> int: ...


@external
def VirtualProtect(address: int, size: int, protection: int, old_protection: int) -> Int32: ...


@external
def VirtualFree(address: int, size: int, kind: int) -> Int32: ...


# Processes


def at_fork(**hooks: Callable[[], object]) -> None:
    """As `os.register_at_fork`, where processes fork."""
    if sys.platform != "win32":
        os.register_at_fork(**hooks)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def remind(handler: Callable[..., None], seconds: float) -> Callable[[], None]:
    """Call a signal handler on the main thread at this interval, until the function that this gives is called."""
    if sys.platform == "win32":
        number, ended = signal.SIGINT, threading.Event()  # there is no alarm, and only this signal ends a sleep
        old = signal.signal(number, handler)

        def ring() -> None:
            while not ended.wait(seconds):
                signal.raise_signal(number)

        (timer := threading.Thread(target=ring, daemon=True)).start()
    else:
        old = signal.signal(number := signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, seconds, seconds)

    def stop() -> None:
        if sys.platform == "win32":
            ended.set()
            timer.join()
        else:
            signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(number, old)

    return stop


# Standard streams and pipes


def use_utf8_streams() -> None:
    """On Windows, text that goes to a pipe or a file would be in a code page, with CR LF. Rows never are."""
    for stream in (sys.stdout, sys.stderr) if WINDOWS else ():
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=stream.errors, newline="\n")


def is_closed_pipe(error: BaseException) -> bool:
    """Whether a write failed because its reader has gone. Windows calls that an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (WINDOWS and is_invalid)


def is_readable_within(pipe: Any, seconds: float) -> bool:
    """Whether a read would return at once by then, with bytes or at the end."""
    if sys.platform == "win32":
        handle, waiting = ctypes.c_void_p(msvcrt.get_osfhandle(pipe.fileno())), ctypes.c_uint32()
        deadline = time.monotonic() + seconds
        while _kernel.PeekNamedPipe(handle, None, 0, None, ctypes.byref(waiting), None):
            if waiting.value or time.monotonic() >= deadline:
                return bool(waiting.value)
            time.sleep(_POLL_SECONDS)
        return not pipe.isatty()  # it is closed, or no pipe
    else:  # noqa: RET505
        import select

        return bool(select.select([pipe], [], [], seconds)[0])


# Files


def cache_folders() -> Iterator[Path]:
    """Where this user's cache may go, the best place first."""
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
        yield from [Path(home, "fcspan", "Cache")] * os.path.isabs(home)
    else:
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        yield from [Path(home, "fcspan")] * os.path.isabs(home)
        # A container or a cluster's worker often has no home. There, anyone could have left a link under our name.
        spare = Path(os.environ.get("TMPDIR") or "/tmp", f"fcspan-{os.geteuid()}")
        if not os.path.islink(spare):
            yield spare


def is_private(status: os.stat_result) -> bool:
    """Whether only this user can write to a folder. On Windows it has the rights of the profile that it is in."""
    return sys.platform == "win32" or (status.st_uid == os.geteuid() and not status.st_mode & 0o022)


def with_slashes(path: str) -> str:
    """The path as it is written on every system, so that a document's id doesn't depend on where it was read."""
    return path.replace("\\", "/") if WINDOWS and not path.startswith("\\\\?\\") else path


def replace_file(source: str, target: str) -> None:
    """As `os.replace`. Windows refuses while either file is open, and a virus scanner opens each for a moment."""
    deadline = time.monotonic() + _REPLACE_SECONDS
    while True:
        try:
            return os.replace(source, target)
        except PermissionError as error:
            if not WINDOWS:
                raise
            if time.monotonic() >= deadline:
                reason = "it is read-only, or open in another program; close it there, or write to another name"
                raise PermissionError(error.errno, reason, target) from None
        time.sleep(10 * _POLL_SECONDS)


def lock_file(file: Any) -> bool:
    """Mark an open file as in use, unless another process has. Windows needs no mark: it deletes no open file."""
    if sys.platform != "win32":
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


@contextmanager
def locked_folder(path: str) -> Iterator[None]:
    """Raises `BlockingIOError` if another holds the lock. A process that is killed leaves none behind."""
    if sys.platform == "win32":  # which can't lock a folder, but can keep a file to one opener
        create = _kernel.CreateFileW
        create.restype, name = ctypes.c_ssize_t, os.path.join(path, _LOCK_FILE)
        if (handle := create(name, _GENERIC_WRITE, 0, None, _OPEN_ALWAYS, _HIDDEN | _DELETE_ON_CLOSE, None)) == -1:
            raise BlockingIOError if (code := ctypes.get_last_error()) == _SHARING_VIOLATION else ctypes.WinError(code)
        lock = msvcrt.open_osfhandle(handle, os.O_NOINHERIT)
    else:
        lock = os.open(path, os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            raise
        except OSError:
            pass  # some network file systems have no locks
    try:
        yield
    finally:
        os.close(lock)
