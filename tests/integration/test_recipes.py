import runpy
from pathlib import Path

TESTS = Path(__file__).parents[1]


def test_the_recipes_that_need_servers(postgres, spark_session, dask_client, tmp_path, monkeypatch):
    run_page = runpy.run_path(str(TESTS / "test_docs.py"))["run_page"]
    run_page(TESTS.parent / "docs/recipes.md", tmp_path, monkeypatch, {"url": postgres, "session": spark_session})


def test_the_examples_that_need_spacy(tmp_path, monkeypatch):
    run_page = runpy.run_path(str(TESTS / "test_docs.py"))["run_page"]
    run_page(TESTS.parent / "docs/connectors.md", tmp_path, monkeypatch, {})
