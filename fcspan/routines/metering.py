"""The meter of a profiled kernel: the time that each rule runs, and counts of its rows. Other kernels have none."""

from __future__ import annotations

from ..native.language import Struct, Words, inline, native
from ..native.system import native_now

NANOSECONDS, SWITCHES, ROWS_IN, ROWS_OUT = range(4)  # the words of an account
ACCOUNT = 4


class Meter(Struct):
    accounts: Words
    current: int  # the account whose time is running
    since: int


@native
def switch_account(meter: Meter, account: int) -> None:
    now = native_now()
    meter.accounts[ACCOUNT * meter.current + NANOSECONDS] += now - meter.since
    meter.accounts[ACCOUNT * meter.current + SWITCHES] += 1
    meter.current, meter.since = account, now


@inline
def tally(meter: Meter, account: int, word: int, rows: int) -> bool:
    """Let an account's time run, and add to one of its counts. It always holds, so a plan can have it as a test."""
    if meter.current != account:
        switch_account(meter, account)
    meter.accounts[ACCOUNT * account + word] += rows
    return True


@native
def switch_often(meter: Meter, times: int) -> None:
    """Switch to the current account again and again, which shows what reading the clock costs."""
    for _ in range(times):
        switch_account(meter, meter.current)
