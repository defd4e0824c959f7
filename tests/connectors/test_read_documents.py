import gzip
import io
import mailbox
import os
import re
import zipfile
from pathlib import Path

import pytest
from docx.oxml import parse_xml

import fcspan
from fcspan import InputError
from fcspan.connectors import DataWarning, read
from tests.connectors.producers import mail, pdf, tarred, word, zipped

pytestmark = pytest.mark.filterwarnings("error::fcspan.connectors.DataWarning")

TEXT = "Café Müller\n\nInvoice INV-1 & <INV-22> cost 5 €"
W = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


def texts(name, format="document", **options):
    table = read(name, format=format, **options).read_all()
    return dict(zip(table["doc_id"].to_pylist(), table["text"].to_pylist(), strict=True))


def layout(name, **options):
    """The first document's text, and its layout with each span as its text."""
    row = read(name, format="document", layout=True, **options).read_all().to_pylist()[0]
    found = {}
    for relation in ("Page", "Heading", "ListItem", "Link", "Cell"):
        items = [list(it.values()) for it in row[relation]]
        found[relation] = [(row["text"][start:end], *rest) for start, end, *rest in sorted(items)]
    found["Property"] = {it["name"]: it["value"] for it in row["Property"]}
    return row["text"], {name: rows for name, rows in found.items() if rows}


def test_each_kind_gives_its_plain_text_whatever_its_name(save):
    first, second = TEXT.split("\n\n")
    page = f"<p>{first}<p>Invoice <b>INV</b>-1 &amp;\n &lt;INV-22> cost 5 &euro;"
    files = {
        "a.txt": TEXT,
        "a.docx": word(first, second),
        "a.html": f"<!doctype html><meta charset=latin1>{page}".encode("cp1252"),
        "wide.htm": f"<html>{page}".encode("utf-16"),
        "a.xml": f"<?xml version='1.0' encoding='cp1252'?>\n<a>\n <b><![CDATA[{TEXT}]]></b></a>".encode("cp1252"),
        "base64.eml": mail(first, second, cte="base64").as_bytes(),
        "quoted.eml": mail(first, second, cte="quoted-printable", charset="iso-8859-15").as_bytes(),
        "html.eml": mail(first, page.partition(first)[2], subtype="html").as_bytes().replace(b"\n", b"\r\n"),
        "a.pdf": pdf(TEXT),
    }
    for at, (name, data) in enumerate(files.items()):
        save(f"in/{name}", data)
        save(f"in/{at}", data)
        save(f"in/{name.upper()}.gz", gzip.compress(Path("in", name).read_bytes()))
    found = {name: text.removesuffix("\n") for name, text in texts("in").items()}
    # With no lines that are closer, nothing shows that the two are paragraphs.
    drawn = {name: TEXT.replace("\n\n", "\n") for name in ("in/a.pdf", "in/8", "in/A.PDF.gz")}
    assert len(found) == 3 * len(files) and found == dict.fromkeys(found, TEXT) | drawn


def test_only_pdf_word_and_archives_are_parsed_unasked(save):
    page, message = "<p>a&amp;b</p>", mail("s", "b").as_string()
    for name, data in {"a.html": page, "b.html": page, "c.eml": message, "d.xml": page, "e": pdf("x")}.items():
        save(f"in/{name}", data)
    with pytest.warns(DataWarning, match="--input-format document") as caught:
        assert list(texts("in", None).values()) == [page, page, message, page, "x"]
    assert [str(it.message).split(",")[0] for it in caught] == ["in/a.html", "in/c.eml"]
    with pytest.warns(DataWarning, match="cur/17, and any file like it"):
        assert texts(save("cur/17", message), None) == {"cur/17": message}
    assert texts("in/a.html", "text") == {"in/a.html": page}


def test_html_as_a_browser_shows_it(save):
    pages = {
        "<title>T</title><style>p{}</style><script>'<p>'</script><!-- c -->a<template>t</template>": "a",
        "a<div>b<div>c</div></div>d<br>e<br><br>f": "a\nb\nc\nd\ne\n\nf",
        "<p>a <i> b</i>c&nbsp;d&#x1F600;ex&shy;tra": "a bc\xa0d😀extra",
        "<b><p>a</b>b</p></td>c <<d": "ab\n\nc <",
        "<pre>a  b\n c</pre>d": "a  b\n c\n\nd",
        "a<span hidden>b</span><p style='top:0; display: none'>c</p><input value=d><input type=hidden value=e>": "a d",
        "<table><tr><td>1<td><td><p>2</p><tr><td>3</table>": "1\t\t2\n3",
        "<div>" * 3000 + "deep": "deep",
        '<meta content="text/html; charset=Shift_JIS" http-equiv=content-type>日本①'.encode("cp932"): "日本①",
        "": "",
    }
    assert list(texts([save(f"{at}.html", it) for at, it in enumerate(pages)]).values()) == list(pages.values())


def test_the_layout_of_html(save):
    page = """<title> The\ntitle </title><meta name=Author content=Ann><h1>Tö<i>p</i> 😀</h1>
        <ul><li>one<ol><li>inner</ol><li><a href="/x?a=1&amp;b"> two </a></ul><h3></h3>
        <table><tr><th rowspan=2>a<th colspan=2>b<th>c<tr><td>d<td><td><table><tr><td>e</table></table>"""
    assert layout(save("a.html", page))[1] == {
        "Heading": [("Töp 😀", 1)],
        "ListItem": [("one\ninner",), ("inner",), ("two",)],
        "Link": [("two", "/x?a=1&b")],
        "Cell": [("a", 1, 1, 1), ("b", 1, 1, 2), ("c", 1, 1, 4), ("d", 1, 2, 2), ("", 1, 2, 3)]
        + [("e", 1, 2, 4), ("e", 2, 1, 1)],
        "Property": {"title": "The title", "author": "Ann"},
    }


def test_xml_fetches_nothing_and_may_be_broken(save):
    secret = Path(save("secret.txt", "SECRET")).resolve().as_uri()
    entities = f'<!DOCTYPE r [<!ENTITY out SYSTEM "{secret}"><!ENTITY own "mine">]>'
    name = save("a.xml", f'{entities}<r x="no"><!-- no --><a>1</a><a>2&out;</a><p>a <b>b</b>c &own;&eacute;</p></r>')
    assert texts(name) == {name: "1\n2\na bc mineé"}
    with pytest.warns(DataWarning, match="not well-formed"):
        assert texts(save("a.xml", "<r><title>A & B</title><id>1</id><id><![CDATA[<2>]]>")) == {name: "A & B\n1\n<2>"}
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    with pytest.raises(InputError, match="a.xml has entities that expand"):
        texts(save("a.xml", f'<!DOCTYPE r [<!ENTITY e0 "hahahahahahaha">{laughs}]><r>&e10;</r>'))


def test_style_and_script_are_code_only_in_the_markup_of_the_web(save):
    pages = {
        '<record><title><style face="bold">A title</style></title><script>Latin</script></record>': "A title\nLatin",
        "<r><svg><g><style>g {}</style><text>a</text></g></svg><style>b</style></r>": "a\nb",
        '<feed><div xmlns="http://www.w3.org/1999/xhtml"><script>f()</script><p>a</p></div></feed>': "a",
    }
    for page, text in pages.items():
        assert list(texts(save("a.xml", page)).values()) == [text]


def test_pdf_pages_links_and_forms(save):
    def draw(canvas):
        canvas.setTitle("Tïtle")
        canvas.setAuthor("Ann")
        if canvas.getPageNumber() == 3:
            canvas.linkURL("https://example.com/a", (70, 702, 200, 716))
            canvas.acroForm.textfield(value="typed in", x=72, y=500)

    name = save("a.pdf", pdf("a long exam-\nple\nINV-\n7", "", "three\nclick here\n\nend", draw=draw))
    with pytest.warns(DataWarning, match="a.pdf has no text on page 2.*OCR"):
        text, found = layout(name)
    pages = ["a long exam-\nple\nINV-\n7", "", "three\nclick here\n\nend\n\ntyped in"]
    assert text == "\n\f\n".join(pages)
    assert found == {
        "Page": [(page, number) for number, page in enumerate(pages, 1)],
        "Link": [("click here", "https://example.com/a")],
        "Property": {"title": "Tïtle", "author": "Ann"},
    }


def test_the_layout_of_word(save):
    def edit(document):
        document.core_properties.title, document.core_properties.author = "T", "Ann"
        document.add_heading("Head", 2)
        document.add_paragraph("one", "List Bullet")
        document.add_paragraph("two", "List Number")
        table = document.add_table(2, 3)
        table.cell(0, 0).merge(table.cell(0, 1)).text = "wide"
        table.cell(0, 2).text, table.cell(1, 1).text = "c", "x\ny"
        paragraph = document.add_paragraph("a\tb ")
        paragraph.add_run("hidden").font.hidden = True
        url = document.part.relate_to("https://example.com/", "hyperlink", is_external=True)
        for markup in [
            f'<w:hyperlink {W} xmlns:r="urn:r" r:id="{url}"><w:r><w:t>link</w:t></w:r></w:hyperlink>',
            f"<w:del {W}><w:r><w:delText>gone</w:delText></w:r></w:del>",
            f"<w:ins {W}><w:r><w:noBreakHyphen/><w:t>new</w:t></w:r></w:ins>",
            f'<w:r {W}><w:fldChar w:fldCharType="begin"/><w:instrText>HYPERLINK "mailto:a@b"</w:instrText>'
            '<w:fldChar w:fldCharType="separate"/><w:t>!</w:t><w:fldChar w:fldCharType="end"/></w:r>',
        ]:
            paragraph._p.append(parse_xml(markup))
        document.sections[0].footer.paragraphs[0].text = "foot"

    text, found = layout(save("a.docx", word(edit=edit)))
    assert text == "Head\n\none\ntwo\n\nwide\tc\n\tx\ny\t\n\na\tb link-new!\n\nfoot"
    assert found == {
        "Heading": [("Head", 2)],
        "ListItem": [("one",), ("two",)],
        "Link": [("link", "https://example.com/"), ("!", "mailto:a@b")],
        "Cell": [("wide", 1, 1, 1), ("c", 1, 1, 3), ("", 1, 2, 1), ("x\ny", 1, 2, 2), ("", 1, 2, 3)],
        "Property": {"title": "T", "author": "Ann"},
    }


def test_footnotes(save):
    with zipfile.ZipFile(io.BytesIO(word("body"))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    listing = "word/_rels/document.xml.rels"
    relationship = b'<Relationship Id="f" Type="urn:r/footnotes" Target="footnotes.xml"/></Relationships>'
    parts[listing] = parts[listing].replace(b"</Relationships>", relationship)
    notes = "".join(f"<w:footnote><w:p><w:r>{it}</w:r></w:p></w:footnote>" for it in ["<w:separator/>", "<w:t>n</w:t>"])
    parts["word/footnotes.xml"] = f"<w:footnotes {W}>{notes}</w:footnotes>"
    assert texts(save("a.docx", zipped(parts))) == {"a.docx": "body\n\nn"}


def test_a_message_and_its_attachments(save):
    message = mail("Grüße " * 20 + "!", "plain")
    message.add_alternative("<p>rich</p>", subtype="html")
    for name, data in [("report.pdf", pdf("one")), ("report.pdf", pdf("two")), ("ä.zip", zipped({"a.txt": "in"}))]:
        message.add_attachment(data, "application", "octet-stream", filename=name)
    message.add_attachment("a,b\nЖ,y\n", subtype="csv", charset="koi8-r", filename="t.csv")
    message.add_attachment(mail("inner", "deep", [("w.docx", word("word"))]))
    message.add_attachment(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "image", "png", filename="photo.png")
    with pytest.warns(DataWarning, match="m.eml!photo.png is no text"):
        found, (_, described) = texts(save("m.eml", message.as_bytes())), layout("m.eml")
    assert list(found.items()) == [
        ("m.eml", "Grüße " * 20 + "!\n\nplain\n"),
        ("m.eml!report.pdf", "one"),
        ("m.eml!report (2).pdf", "two"),
        ("m.eml!ä.zip!a.txt", "in"),
        ("m.eml!t.csv", "a,b\nЖ,y\n"),
        ("m.eml!attachment-5.eml", "inner\n\ndeep\n"),
        ("m.eml!attachment-5.eml!w.docx", "word"),
    ]
    assert described["Property"] == {
        "from": "Zoë <zoe@example.com>",
        "to": "ann@example.org",
        "date": "Mon, 05 Jan 2026 09:30:00 +0100",
        "subject": "Grüße " * 20 + "!",
    }


def test_odd_messages(save):
    flowed = "Subject: é\nContent-Type: text/plain; format=flowed\n\nINV \n1\n> a \n> b\n-- \nme".encode()
    blank = mail("s", "\n")
    blank.add_alternative('<a href="u">rich</a>', subtype="html")
    assert texts(save("a.eml", flowed)) == {"a.eml": "é\n\nINV 1\n> a b\n-- \nme"}
    text, found = layout(save("a.eml", blank.as_bytes()))
    assert (text, found["Link"]) == ("s\n\nrich", [("rich", "u")])


@pytest.mark.parametrize(
    ("kind", "encoding", "content", "text"),
    [
        ("message/delivery-status", "7bit", "By: x\n\nTo: ann\nStatus: 5.1.1", "By: x\n\nTo: ann\nStatus: 5.1.1"),
        ("message/disposition-notification", "7bit", "Disposition: displayed", "Disposition: displayed"),
        ("message/rfc822", "base64", "U3ViamVjdDogaW5u\nZXIKCmJvZHkK", "inner\n\nbody"),
        ("message/rfc822", "base64", "Subject: inner\n\nnot encoded after all", "inner\n\nnot encoded after all"),
        ("message/global", "quoted-printable", "Subject: Zo=C3=AB\n\na=3D=\nb", "Zoë\n\na=b"),
        ("text/csv", "base64", "aGVsbG8=\nLA==d29y\nbGQ=", "hello,world"),
    ],
)
def test_no_part_of_a_message_is_lost(save, kind, encoding, content, text):
    part = f"Content-Type: {kind}\nContent-Transfer-Encoding: {encoding}\n\n{content}"
    message = f"Subject: s\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\nhi\n--b\n{part}\n--b--\n"
    assert [it.strip() for it in texts(save("m.eml", message)).values()] == ["s\n\nhi", text]


def test_a_mailbox(small_blocks):
    box = mailbox.mbox("box")
    box.add(mail("one", "a\n\nFrom here on\n"))
    box.add(mail("two", "b", [("r.pdf", pdf("c"))]))
    box.close()
    os.rename("box", "box.mbox")
    second = [at for at, line in enumerate(Path("box.mbox").read_text().split("\n"), 1) if line[:5] == "From "][1]
    assert texts("box.mbox") == {
        "box.mbox:1": "one\n\na\n\nFrom here on\n",
        f"box.mbox:{second}": "two\n\nb\n",
        f"box.mbox:{second}!r.pdf": "c",
    }


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_mailbox_of_a_careless_writer(save, end):
    content = "From a@b\nSubject: one\n\nFrom 9:30 on\nNote: x\n\nFrom - Mon Jan 5 09:30:00 2026\nSubject: two\n\ny"
    found = texts(save("a.mbox", content.replace("\n", end)))
    assert found == {"a.mbox:1": "one\n\nFrom 9:30 on\nNote: x\n", "a.mbox:7": "two\n\ny"}


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("all.zip", zipped),
        ("all.ZIP", lambda members: zipped(members, zipfile.ZIP_BZIP2)),
        ("all.zip", lambda members: zipped(members, zipfile.ZIP_LZMA)),
        ("all.tar.gz", tarred),
        ("all.txz", lambda members: tarred(members, "xz")),
        ("all", lambda members: tarred(members, "")),
    ],
)
def test_members_by_their_kinds(save, name, pack):
    members = {
        "a/é.txt": "x\r\ny".encode("utf-16"),
        "b.log.gz": gzip.compress(b"log"),
        "__MACOSX/._a": b"\0\1",
        ".git/config": "no",
        "../c.csv": "n,text\n1,p\n2,q\n",
        "in.zip": zipped({"d.tgz": tarred({"e": "deep"})}),
    }
    expected = {"a/é.txt": "x\ny", "b.log.gz": "log", "../c.csv:0": "p", "../c.csv:1": "q", "in.zip!d.tgz!e": "deep"}
    assert list(texts(save(name, pack(members)), None).items()) == [(f"{name}!{it}", expected[it]) for it in expected]
    assert os.listdir() == [name]


def test_tables_in_an_archive_take_their_options(save):
    name = save("a.zip", zipped({"day=1/a.jsonl": '{"k": 7, "m": "x", "n": 1}', "day=2/b.csv": "k,m,n\n8,y,z"}))
    assert read(name, text="m", id="k", keep=["n", "day", "_file"]).read_all().to_pydict() == {
        "doc_id": ["7", "8"],
        "text": ["x", "y"],
        "n": ["1", "z"],
        "day": ["1", "2"],
        "_file": ["a.zip!day=1/a.jsonl", "a.zip!day=2/b.csv"],
    }


RULES = r"""include "std/layout".
Ans(text(code), number, text(page)) <- find(doc, /(?<code>INV-\d+)/), Page(page, number), contains(page, code).
output Ans(code, number, page)."""


@pytest.mark.parametrize("flags", [[], ["--offsets", "bytes"], ["--split", "paragraph"], ["--split", "line"]])
def test_the_command_line_supplies_the_layout(cli, save, flags):
    save("in/a.pdf", pdf("é INV-1", "ü INV-2"))
    save("in/b.txt", "INV-3")
    save("in/c.csv", "text\nINV-4")
    done = cli("run", "-e", RULES, "in", *flags)
    assert [line.split(",")[1:] for line in done.out.splitlines()[1:]] == [
        ["INV-1", "1", "é INV-1"],
        ["INV-2", "2", "ü INV-2"],
    ], done.err


def test_the_layout_travels_through_files(cli, save):
    documents = read(save("a.pdf", pdf("x", "é INV-2")), layout=True).read_all()
    assert fcspan.compile(RULES).run(documents).to_arrow()["number"].to_pylist() == [2]
    for name in ("d.parquet", "d.jsonl", "d.csv"):
        fcspan.connectors.write(documents, name)
        assert cli("run", "-e", RULES, name).out.splitlines()[1:] == ["a.pdf,INV-2,2,é INV-2"]


def test_a_missing_parser_names_the_extra(cli, save, monkeypatch):
    monkeypatch.syspath_prepend(Path(save("without/pypdfium2.py", "raise ImportError('not here')")).parent.resolve())
    done = cli("run", "-e", RULES, save("a.pdf", pdf("x")), "--on-error", "skip")
    assert done.status == 1 and re.search(r"a.pdf needs a package.*fcspan\[documents\]", done.err)


def test_the_structure_of_a_pdf_that_chromium_printed():
    """The table goes on across pages, and Chromium has left its empty cell out."""
    _, found = layout(Path(__file__).parents[2] / "corpora/documents/inbox/statement.pdf")
    assert found["Heading"] == [("Statement for March", 1), ("Open invoices", 2), ("Settled", 2)]
    assert found["ListItem"] == [("Pay within 30 days",), ("Quote the invoice's number",)]
    assert found["Link"] == [("our terms", "https://example.com/terms")]
    rows = [
        ["Invoice", "Owed"],
        ["", "Since", "Amount"],
        ["INV-1041", "3 March", "€1,250.00"],
        ["INV-1047", "", "€86.40"],
        ["INV-1052", "19 March", "€310.75"],
    ]
    assert found["Cell"] == [(it, 1, r, c) for r, row in enumerate(rows, 1) for c, it in enumerate(row, 1) if it]
