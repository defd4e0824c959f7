"""Real servers and clusters, all on loopback. Nothing here skips: .ci/integration installs what is needed."""

import glob
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from types import SimpleNamespace

import pandas as pd
import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fcspan

RULES = r"""
input Drugs(name: string, code: int).
Dose(drug, code, mg, unit, stem(drug)) <-
    find(doc, /(?<drug>\w+) (?<n>\d+)(?<unit> mg)?/), Drugs(lower(drug), code), mg = int(n), safe(doc).
Number(n) <- find(doc, /(?<n>\d+)/).
output Dose.
output Number.
"""


@pytest.fixture(scope="session")
def job():
    """Documents and rules with a table, Python functions that only cloudpickle can send, nulls and a failure."""
    length = 3

    def stem(word: str) -> str:
        return word[:length]

    def safe(text: str) -> bool:
        if "poison" in text:
            raise ValueError("poisoned")
        return True

    texts = ["é Aspirin 100 mg, then ibuprofen 2", None, "water 3", "", "😀 aspirin 75"] * 40 + ["poison aspirin 1"]
    documents = pd.DataFrame({"note id": [f"{n:03}" for n in range(len(texts))], "body.text": texts})
    documents["ward"] = documents.index % 3
    program = fcspan.compile(RULES, functions={"stem": stem, "safe": safe})
    drugs = pd.DataFrame({"name": ["aspirin", "ibuprofen"], "code": [1, 2]})
    options = {"text": "body.text", "id": "note id", "keep": ["ward"], "tables": {"Drugs": drugs}}
    rows = program.run(documents, on_error="skip", **options)["Dose"].to_pylist()
    assert len(rows) == 120
    return SimpleNamespace(documents=documents, program=program, options=options | {"relation": "Dose"}, rows=rows)


@pytest.fixture(scope="session")
def trips(tmp_path_factory):
    """A folder of Parquet files whose documents have the annotation column Places, and rules that read it."""
    places = fcspan.compile(r"Places(city) <- find(doc, /(?<city>\p{Lu}\w+)/). output Places.")
    arrivals = fcspan.compile(
        'input Places(city: span). Ans(city) <- Places(city), mention(to, "to"), follows(to, city, 1, 1).'
    )
    texts = ["😀 From Köln to Łódź", None, "nowhere", "to Oslo, to Rome"] * 30
    tagged, folder = places.run(pa.table({"body": texts}), keep="body"), tmp_path_factory.mktemp("trips")
    for part in range(3):
        pq.write_table(tagged.to_arrow(nested=True).slice(40 * part, 40), folder / f"{part}.parquet")
    rows = arrivals.run(texts, tables={"Places": tagged}).to_arrow().to_pylist()
    assert len(rows) == 90
    return SimpleNamespace(places=places, arrivals=arrivals, folder=folder, rows=rows)


@pytest.fixture(scope="session")
def postgres():
    """The URL of a new server."""
    initdb = max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default=None) or shutil.which("initdb")
    program = os.path.join(os.path.dirname(initdb), "postgres")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="fcspan-postgres-") as folder:
        user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL won't run as root
        if user:
            shutil.chown(folder, user)
        options = "--username=fcspan --auth=trust --encoding=UTF8 --no-locale --no-sync data".split()
        subprocess.run([initdb, *options], cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)
        # A child, not a daemon, so that it ends with the tests' process group.
        command = [program, "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", folder, "-F"]
        with subprocess.Popen(command, cwd=folder, user=user, stderr=subprocess.DEVNULL) as server:
            try:
                url = f"postgresql://fcspan@127.0.0.1:{port}/postgres"
                while not _answers(url):
                    assert server.poll() is None, "PostgreSQL didn't start"
                    time.sleep(0.1)
                yield url
            finally:
                server.send_signal(signal.SIGQUIT)


def _answers(url):
    try:
        psycopg.connect(url).close()
    except psycopg.OperationalError:
        return False
    return True


@pytest.fixture(scope="session")
def spark_session(tmp_path_factory):
    """Two executors, each a process of its own."""
    import pyspark
    from pyspark.sql import SparkSession

    # Executors keep their files under SPARK_HOME, so it is a folder of links to PySpark's.
    home = tmp_path_factory.mktemp("spark")
    for entry in os.scandir(os.path.dirname(pyspark.__file__)):
        (home / entry.name).symlink_to(entry.path)
    (library,) = home.glob("jars/scala-library-*.jar")
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        SPARK_HOME=str(home),
        SPARK_SCALA_VERSION=library.stem.removeprefix("scala-library-").rpartition(".")[0],
        PYSPARK_PYTHON=sys.executable,
    )
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(home / "warehouse"),
        "spark.sql.session.timeZone": "UTC",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    gateway = pyspark.SparkContext._gateway
    java = gateway.proc
    yield session
    session.stop()
    gateway.shutdown()  # Otherwise the objects that Python frees at exit would still call Java.
    java.stdin.close()  # on which it exits
    java.wait(60)


@pytest.fixture(scope="session")
def dask_client():
    from distributed import Client, LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster, Client(cluster) as it:
        yield it


@pytest.fixture(scope="session")
def stamped():
    """A program whose rows name the process that ran it, and the copy of the program that it ran."""

    class Stamp:
        def __init__(self):
            self.copy = os.urandom(8).hex()

        def __reduce__(self):
            return type(self), ()

    made = Stamp()

    def stamp(text: str) -> str:
        return f"{os.getpid()} {made.copy}"

    return fcspan.compile("Ans(stamp) <- stamp = stamp(doc).", functions={"stamp": stamp})


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in [*flags.split(), "disable-sync", f"user-data-dir={tmp_path_factory.mktemp('chromium')}"]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # it won't start as root otherwise
    driver = shutil.which("chromedriver")
    assert driver, "chromedriver is missing"
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.set_window_size(1000, 700)
        yield browser
