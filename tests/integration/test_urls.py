import functools
import gzip
import http.server
import threading

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fcspan
from fcspan.connectors import read


@pytest.fixture
def site(tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_files_on_a_server_that_serves_no_ranges(site, tmp_path):
    lines = [f"line {n}" for n in range(1_000_000)]
    (tmp_path / "a.log").write_text("\n".join(lines))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"text\na\n"))
    pq.write_table(pa.table({"text": lines}), tmp_path / "a.parquet")
    assert read(f"{site}/a.log", split="line").read_all()["text"].to_pylist() == lines
    assert read(f"{site}/a.parquet").read_all()["text"].to_pylist() == lines
    assert read(f"{site}/a.csv.gz?version=2").read_all().to_pylist() == [{"doc_id": 0, "text": "a"}]
    with pytest.raises(fcspan.InputError, match="there is no file"):
        read(f"{site}/none.log")
