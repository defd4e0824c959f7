"""Texts with personal data in its usual spellings, and near misses. They are model-labelled, from the standards.

The numbers are the published examples and test numbers of their schemes, or made up.
"""

PERSONAL_DATA = {
    "email": [
        "Write to ⟦kim@example.org⟧.",
        "From: Ann <⟦ann.lee+news@mail.example.co.uk⟧>, '⟦o'neil@example.com⟧'",
        "⟦müller@bücher.example⟧ or ⟦KIM_2@EXAMPLE.ORG⟧; mailto:⟦a@example.org⟧",
        "to ⟦kim@\u200bexample.org⟧ and ⟦kim\xadberly@example\u200b.org⟧",
        "请发⟦ｋｉｍ＠ｅｘａｍｐｌｅ．ｏｒｇ⟧谢谢",
        "ask...⟦kim@example.org⟧—she knows",
        "@kim, kim@localhost, left-pad@1.3.0 and 3@4.50",
    ],
    "url": [
        "See ⟦https://example.org/a?b=1&c=2#d⟧.",
        "(⟦http://example.org/a_(b)⟧), ⟦ftp://kim:secret@example.org/x⟧",
        "⟦http://192.0.2.1:8080/admin⟧ is down",
        "Visit ⟦www.example.museum⟧, ⟦example.com⟧ or ⟦shop.example.co.uk/cart?id=1⟧!",
        "⟦example.ly/3xYz⟧ and ⟦Example.COM:8443/⟧",
        "⟦exam\u200bple.com⟧",
        "Run main.py, read README.md, call console.info(x), e.g. java.net.URL. It ended.It is 3.14",
    ],
    "ip": [
        "from ⟦192.0.2.1⟧:22 and ⟦10.0.0.0/8⟧.",
        "⟦192.0.2.1⟧-⟦192.0.2.9⟧",
        "⟦2001:db8::1⟧: refused; [⟦::1⟧]:80; ⟦2001:db8::/32⟧",
        "⟦2001:0DB8:0000:0000:0000:ff00:0042:8329⟧, ⟦::ffff:192.0.2.1⟧, ⟦fe80::1%eth0⟧",
        "⟦192.0.\u200b2.1⟧ and ⟦2001:\u200bdb8::1⟧",
        "256.1.1.1, 1.2.3, 1.2.3.4.5, v1.2.3.4 and version 1.2.3.4",
        "std::cout, Face::add, 12:30:45, 1::2::3 and a :: b",
    ],
    "mac": [
        "ether ⟦00:1a:2b:3c:4d:5e⟧, ⟦00-1A-2B-3C-4D-5E⟧ and ⟦001a.2b3c.4d5e⟧.",
        "MAC:⟦00:11:22:33:44:55⟧ ⟦00‑1A‑2B‑3C‑4D‑5E⟧ ⟦00:1a:2b:\u200b3c:4d:5e⟧",
        "00:1a:2b:3c:4d, 00:1a:2b:3c:4d:5g, 00:1a-2b:3c-4d:5e and 43:51:43:a1:b5:fc:8b:b7:0a:3a:a9:b1",
    ],
    "phone": [
        "⟦(212) 555-0123⟧, ⟦212-555-0123⟧, ⟦212.555.0123⟧ or ⟦212 555 0123⟧.",
        "⟦1-800-555-0199⟧, ⟦+1 (415) 555-0132⟧ or ⟦+14155550132⟧",
        "at home (⟦212-555-0123⟧) or at work, ⟦212-555-0124 ext. 12⟧ or ⟦212-555-0125x7⟧",
        "⟦+44 20 7946 0958⟧, ⟦+44 (0)20 7946 0958⟧, ⟦(+44) 7700 900123⟧ or ⟦0044 20 7946 0958⟧",
        "⟦+33 1 99 00 12 34⟧ 24 hours a day; ⟦+49 30 23125 123⟧; ⟦+91-98765-43210⟧; ⟦+353 20 912 3456⟧",
        "⟦212‑555‑0123⟧, ⟦212–555–0123⟧ or ⟦+44\xa020\u202f7946\u200b0958⟧",
        "Phone: ⟦2125550123⟧. Tel. ⟦020 7946 0958⟧. Call me on ⟦555-0123⟧.",
        "Order 2125550123 of 2024-01-15, 123-456-7890, 212-155-0123 and 212-555-01234",
        "+1 234, +999 1234 5678, +48.8583701, pages 200-2500, 1 234 567 890 and 978-0-306-40615-7",
    ],
    "card": [
        "⟦4111111111111111⟧, ⟦4111 1111 1111 1111⟧ or ⟦5555-5555-5555-4444⟧.",
        "⟦3782 822463 10005⟧, ⟦3056 930902 5904⟧, ⟦6011111111111117⟧, ⟦2223003122003222⟧, ⟦4222222222222⟧",
        "card ⟦4111–1111–1111–1111⟧ 12/27",
        "in 2024 ⟦4111 1111 1111 1111⟧ ⟦5555 5555 5555 4444⟧ 0427",
        "⟦4111\xa01111\xa01111\xa01111⟧, ⟦4111\u200b1111\u200b1111\u200b1111⟧, ⟦４１１１１１１１１１１１１１１１⟧",
        "wrapped (⟦4111 1111\n1111 1111⟧)",
        "4111 1111 1111 1112, 0000 0000 0000 0000, 1234 5678 9012 3452 and 41111111111111111111",
        "0.4111111111111111, a4111111111111111 and 4111-1111-1111-1111-1111-1111",
    ],
    "iban": [
        "⟦DE89 3704 0044 0532 0130 00⟧, ⟦GB82WEST12345698765432⟧ or ⟦NO93 8601 1117 947⟧.",
        "IBAN ⟦BE68 5390 0754 7034⟧ FROM ⟦FR14 2004 1010 0505 0001 3M02 606⟧ 2024",
        "⟦gb82 west 1234 5698 7654 32⟧, ⟦DE89-3704-0044-0532-0130-00⟧, ⟦NL91\xa0ABNA\xa00417\u200b1643\xa000⟧",
        "DE88 3704 0044 0532 0130 00, DE5137040044053201300, XX46370400440532013000 and GB82WEST12345698765432X",
    ],
    "ssn": [
        "⟦536-22-1847⟧, ⟦536 22 1847⟧ or ⟦536‑22‑1847⟧.",
        "SSN: ⟦536221847⟧; her social security number is ⟦536-22\u200b-1847⟧",
        "000-22-1847, 666-22-1847, 936-22-1847, 536-00-1847 and 536-22-0000",
        "536221847, 536-22-18470, 1536-22-1847, 536-22-1847-01 and 536-22 1847",
    ],
}
