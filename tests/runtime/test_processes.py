"""Threads, fork, signals, other processors, scarce memory and the cache folder."""

import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import fcspan
from fcspan.native.machine import TARGET

WORDS = r"Ans(w, lower(w)) <- find(doc, /(?<w>\w+)/)."
ENDLESS = "Ans() <- doc = x y z _, len(x) * len(y) * len(z) = -1."
FALLBACK = r"Ans(x) <- find(doc, /(?<x>(?:(a|aa)+){e<=1})(?<!a)\d/)."

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def command(script):
    return [sys.executable, "-c", f"import fcspan\nWORDS = {WORDS!r}\n{textwrap.dedent(script)}"]


def python(script, **environment):
    """What a new process prints. It must end well, and say nothing else."""
    done = subprocess.run(command(script), env=os.environ | environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_threads_share_a_program():
    program, barrier = fcspan.compile(WORDS), threading.Barrier(6)

    def work(number):
        barrier.wait()  # so that they race to build the kernel
        docs = [f"É{number} W{row}" for row in range(200)]
        for _ in range(10):
            table = program.run(docs, threads=1 + number % 3, batch_size=17).to_arrow()
            assert table["col2"].to_pylist() == " ".join(docs).lower().split()
            assert program.accepts(docs[0]) and not program.accepts("...")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(6)))


def test_a_run_goes_on_when_no_thread_can_be_started(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr("fcspan.runtime.threads._idle", [])
    result = fcspan.compile(WORDS).run(["a", "b", "c"], threads=2, batch_size=1)
    assert result.to_arrow()["w"].to_pylist() == ["a", "b", "c"]


@pytest.mark.parametrize("threads", [2, 3])
@pytest.mark.parametrize("sound", range(4))
def test_a_failure_stops_the_later_batches_that_would_never_end(sound, threads):
    def check(text: str) -> bool:
        if text == "bad":
            time.sleep(0.05)  # so that every other thread is deep in a later document
            raise ValueError(text)
        return len(text) > 1

    rules = "Ans() <- check(doc), doc = x y z _, len(x) * len(y) * len(z) = -1."
    program = fcspan.compile(rules, functions={"check": check})
    with pytest.raises(fcspan.DocumentError) as raised:
        program.run(["a"] * sound + ["bad"] + ["a" * 100_000] * 6, threads=threads, batch_size=1, timeout=None)
    assert (raised.value.doc_id, type(raised.value.__cause__)) == (sound, ValueError)


def test_closing_a_stream_stops_its_threads():
    program = fcspan.compile(ENDLESS)
    stream = program.stream(["a"] + ["a" * 100_000] * 9, threads=2, batch_size=1, timeout=None)
    next(stream)
    stream.close()
    for thread in threading.enumerate():
        if thread.name == "fcspan":
            thread.join(30)
            assert not thread.is_alive()
    assert program.run(["a" * 99] * 4, threads=2, batch_size=1).to_arrow().num_rows == 0


def test_a_process_may_end_with_a_stream_open():
    script = f"""
        stream = fcspan.compile({ENDLESS!r}).stream(["a"] + ["a" * 100_000] * 9, threads=2, batch_size=1, timeout=None)
        print(next(stream).to_arrow().num_rows)
    """
    assert python(script) == "0"


@pytest.mark.posix
def test_fork_while_another_thread_compiles_and_runs():
    script = """
        import os, threading, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        program, done = fcspan.compile(WORDS), threading.Event()
        def count(program):
            return program.run(["A b"] * 50, threads=2, batch_size=5).to_arrow().num_rows
        def keep_busy():
            while not done.is_set():
                count(fcspan.compile(WORDS)), count(program)
        count(program)
        thread = threading.Thread(target=keep_busy)
        thread.start()
        for _ in range(8):
            if os.fork() == 0:
                os._exit(count(program) + count(fcspan.compile(WORDS)))
            print(os.waitstatus_to_exitcode(os.wait()[1]))
        done.set()
    """
    assert python(script).split() == ["200"] * 8


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("source", [ENDLESS, FALLBACK], ids=["native", "fallback"])
def test_ctrl_c_stops_a_run_that_would_never_end(source, threads):
    script = f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        program = fcspan.compile({source!r})
        program.run("b")
        threading.Timer(0.2, print, ["running"], dict(flush=True)).start()
        if {os.name == "nt"}:  # where only a console can send it to another process
            threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        try:
            program.run(["a" * 100_000] * 4, threads={threads}, batch_size=1, timeout=None, on_error="skip")
        except KeyboardInterrupt:
            print("stopped", program.accepts("b"))
    """
    with subprocess.Popen(command(script), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            assert process.stdout.readline() == "running\n"
            if os.name != "nt":
                process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[0] == "stopped False\n"
            assert process.returncode == 0
        finally:
            process.kill()


@pytest.mark.skipif(not TARGET.startswith("x86_64"), reason="names an x86 processor")
def test_a_processor_without_avx2():
    script = r"""
        import pyarrow as pa
        rules = r'''output Login. output Pal. output Term. input Terms(t: string).
            Login(u, ip) <- find(doc, /(?:user|login) (?<u>\w+) from (?<ip>[\d.]+)/).
            Pal(w) <- every(doc, /\b(?<w>\w{3,})\b/), P(w).
            P(x) <- x = "". P(x) <- char(x). P(x) <- x = c y c, char(c), P(y).
            Term(s) <- Terms(t), mention(s, t, "i").'''
        docs = [f"{'日本 ' * n}user Éva{n} from 10.0.0.{n}, шалаш level {'x' * n}" for n in range(70)]
        result = fcspan.compile(rules).run(docs, tables={"Terms": pa.table({"t": ["ШАЛАШ", "from"]})})
        print(ascii([result[name].to_pylist() for name in result]))
    """
    plain = python(script, FCSPAN_CPU="x86-64")
    assert plain == python(script)
    assert "10.0.0.69" in plain


@linux_only
@pytest.mark.parametrize(
    ("source", "max_memory", "reason"),
    [
        ("Ans(x) <- doc = _ x _.", 2**31, "max_memory"),
        ("Ans(s) <- span(s, _, _).", 2**31, "max_memory"),
        ("Ans(i, j) <- span(s, _, _), at(s, i, j).", 2**40, "no more memory"),
    ],
)
def test_listing_all_factors_fails_cleanly_under_a_cap_on_address_space(source, max_memory, reason):
    script = f"""
        import random, resource
        program = fcspan.compile({source!r})
        program.run("ab")
        cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (400 << 20)
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        text = "".join(random.Random(1).choices("abcdefgh", k=200_000))
        result = program.run(["a", text, "b"], on_error="skip", max_memory={max_memory}, threads=1)
        print(set(result.to_arrow()["doc_id"].to_pylist()), result.errors["error"][0])
    """
    printed = python(script)
    assert printed.startswith("{0, 2} failed") and reason in printed


@linux_only
@pytest.mark.parametrize(
    ("step", "count"),
    [
        ("fcspan.compile(f'Ans(w) <- find(doc, /(?<w>a{number})/).').run('a1')", 1000),
        (
            "program.run(['É b', '\\ud800', 'c' * number], on_error='skip', threads=1 + number % 2, batch_size=2)",
            10_000,
        ),
    ],
    ids=["compiles", "runs"],
)
def test_memory_stays_flat(step, count):
    script = f"""
        import gc, resource
        program = fcspan.compile(WORDS)
        def resident_after(numbers):
            for number in numbers:
                {step}
            gc.collect()
            return int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
        before = resident_after(range(0, {count}, 5))
        print(resident_after(range({count})) - before)
    """
    assert int(python(script, FCSPAN_CHECKED="0", ARROW_DEFAULT_MEMORY_POOL="system")) < 4_000_000


LOAD_ONE_LIBRARY = """
    from fcspan.native.workspace import Workspace
    print(Workspace().ctx.used)
"""


def test_a_corrupt_cache_is_rebuilt(tmp_path):
    assert python(LOAD_ONE_LIBRARY, FCSPAN_CACHE=str(tmp_path)) == "0"
    whole = {file: file.read_bytes() for file in tmp_path.iterdir()}
    first, second = whole
    first.write_bytes(whole[first][:-100])
    second.write_bytes(b"")
    assert python(LOAD_ONE_LIBRARY, FCSPAN_CACHE=str(tmp_path)) == "0"
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == whole


@pytest.mark.posix
@pytest.mark.parametrize("mode", [0o500, 0o777], ids=["read-only", "writable by others"])
def test_a_cache_folder_that_cannot_be_used_is_left_alone(tmp_path, mode):
    tmp_path.chmod(mode)
    assert python(LOAD_ONE_LIBRARY, FCSPAN_CACHE=str(tmp_path)) == "0"
    assert not list(tmp_path.iterdir()) or (os.geteuid() == 0 and mode == 0o500)


@pytest.mark.posix
def test_without_a_home_the_cache_is_in_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()
    python(LOAD_ONE_LIBRARY, FCSPAN_CACHE="", XDG_CACHE_HOME=str(tmp_path / "file"), TMPDIR=str(tmp_path))
    assert list((tmp_path / f"fcspan-{os.geteuid()}").iterdir())


def test_a_plain_run_does_not_import_pandas():
    script = """
        import sys
        result = fcspan.compile(WORDS).run({"a": "b", "c": "\\ud800"}, on_error="skip")
        print(result.to_arrow().num_rows, result.errors.num_rows, "pandas" in sys.modules)
    """
    assert python(script) == "1 1 False"
