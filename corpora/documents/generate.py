"""Writes the files of inbox/. It needs Chromium, python-docx and ReportLab."""

import io
import subprocess
import tempfile
import zipfile
from email.message import EmailMessage
from pathlib import Path

import docx
from reportlab.pdfgen.canvas import Canvas

INBOX = Path(__file__).with_name("inbox")

STATEMENT = """<!doctype html><meta charset="utf-8"><title>Statement for March</title>
<h1>Statement for March</h1>
<p>Müller &amp; Söhne, timber and fittings. See <a href="https://example.com/terms">our terms</a>.
<ul><li>Pay within 30 days<li>Quote the invoice's number</ul>
<h2>Open invoices</h2>
<table>
<tr><th rowspan="2">Invoice<th colspan="2">Owed
<tr><th>Since<th>Amount
<tr><td>INV-1041<td>3 March<td>€1,250.00
<tr><td>INV-1047<td><td>€86.40
<tr style="break-before: page"><td>INV-1052<td>19 March<td>€310.75
</table>
<h2>Settled</h2>
<p>Thank you for paying INV-1033, of €4,020.00.
"""

PORTAL = """<!doctype html><meta charset="windows-1252"><title>Billing portal</title>
<script>const sample = "INV-0000 €0.00";</script>
<h1>Your account</h1>
<p>The invoice <b>INV</b>-1060 for &euro;72.10 is due on Friday.
<!-- INV-0001 €1.00 was a test -->
"""


def printed(html: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        page, output = Path(folder, "page.html"), Path(folder, "page.pdf")
        page.write_text(html, encoding="utf-8")
        flags = ["--headless", "--no-sandbox", "--no-pdf-header-footer", "--disable-background-networking"]
        subprocess.run(["chromium", *flags, f"--print-to-pdf={output}", page.as_uri()], check=True, capture_output=True)
        return output.read_bytes()


def drawn(*pages: str) -> bytes:
    canvas = Canvas(file := io.BytesIO(), invariant=True)
    for page in pages:
        canvas.drawString(72, 720, page)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def main() -> None:
    INBOX.mkdir(exist_ok=True)
    (INBOX / "statement.pdf").write_bytes(printed(STATEMENT))
    (INBOX / "portal.html").write_bytes(PORTAL.encode("cp1252"))

    letter = docx.Document()
    letter.add_heading("Second reminder", 1)
    letter.add_paragraph("We have still not received payment of INV-1019, which comes to €655.20.")
    letter.save(str(INBOX / "reminder.docx"))

    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "billing@example.com", "accounts@example.org", "Überfällig"
    message.set_content("INV-1058 for €19.99 is overdue. A copy of the next one is attached.", cte="base64")
    copy = drawn("Delivery note: twelve oak boards", "Invoice INV-1059, total €940.00")
    message.add_attachment(copy, "application", "pdf", filename="copy.pdf")
    (INBOX / "overdue.eml").write_bytes(message.as_bytes())

    with zipfile.ZipFile(INBOX / "2025.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("december/last.pdf", drawn("Cover sheet", "Terms of sale", "Invoice INV-0988, total €12.50"))


if __name__ == "__main__":
    main()
