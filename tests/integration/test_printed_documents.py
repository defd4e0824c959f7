"""Pages as Chromium shows them, and the PDF files that it prints."""

import base64

from fcspan.connectors import read

PAGE = """<!doctype html><meta charset="utf-8"><title>Réport</title><style>td { padding: 0 1em }</style>
<h1>The 𝔸 office</h1>
<p>Officially 𝔸𝔹 &amp; <i>fine</i>, see <a href="https://example.com/a?b=1">the long-<br>awaited link</a> here.
<script>var hidden = "INV-0";</script><span hidden>INV-1</span><!-- INV-2 -->
<ol><li>first<ul><li>inner</ul><li>second</ol>
<b><p>badly</b> nested<div>block</span></div>
<h2 style="break-before: page">Table</h2>
<table><thead><tr><th>Name<th colspan=2>Sums</thead>
<tr><td rowspan=2>Ann<td>1<td>2<tr><td><td>4</table>
<pre>a  b
  c</pre>"""


def document(path):
    (row,) = read(path, format="document", layout=True).read_all().to_pylist()
    for name in ("Page", "Heading", "ListItem", "Link", "Cell"):
        items = sorted(list(it.values()) for it in row[name])
        row[name] = [(row["text"][start:end], *rest) for start, end, *rest in items if end > start]
    return row


def test_html_has_the_lines_that_chromium_shows(browser, tmp_path):
    (path := tmp_path / "page.html").write_text(PAGE, encoding="utf-8")
    browser.get(path.as_uri())
    shown = browser.execute_script("return document.body.innerText")
    assert list(filter(None, document(path)["text"].split("\n"))) == list(filter(None, shown.split("\n")))


def test_a_printed_page_keeps_its_words_and_its_layout(browser, tmp_path):
    (path := tmp_path / "page.html").write_text(PAGE, encoding="utf-8")
    browser.get(path.as_uri())
    data = browser.execute_cdp_cmd("Page.printToPDF", {"generateTaggedPDF": True})["data"]
    (tmp_path / "page.pdf").write_bytes(base64.b64decode(data))
    page, printed = document(path), document(tmp_path / "page.pdf")
    assert [word for word in printed["text"].split() if word not in ("1.", "2.")] == page["text"].split()
    assert [(text.split()[0], number) for text, number in printed["Page"]] == [("The", 1), ("Table", 2)]
    for name in ("Heading", "ListItem", "Cell", "Property"):
        assert printed[name] == page[name]
    assert "\n".join(text for text, _ in printed["Link"]) == "the long-\nawaited link"
    assert {url for _, url in printed["Link"]} == {"https://example.com/a?b=1"}
