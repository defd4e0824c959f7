"""std/numbers. Each text maps to the rows that it must give."""

import pytest

AMOUNTS = {
    "1,234.50": 1234.5,
    "12,34,567": 1234567,
    "1.234,56": 1234.56,
    "1 234 567": 1234567,
    "1’234": 1234,
    ".5": 0.5,
    "−5": -5,
    "6.02e23": 6.02e23,
    "3 × 10⁸": 3e8,
    "2^10": 1024,
    "2^-2": 0.25,
    "100k": 1e5,
    "1.2bn": 1.2e9,
    "16.4 million": 16_400_000,
    "Twenty-one": 21,
    "two hundred and six": 206,
    "nineteen hundred": 1900,
    "a thousand and one": 1001,
    "one million, two hundred thousand": 1_200_000,
    "4 thousand 3 hundred": 4300,
    "two thousand million": 2e9,
    "5 lakh": 500_000,
    "minus three point one four": -3.14,
    "half a dozen": 6,
    "3/4": 0.75,
    "¾": 0.75,
    "2 1/2": 2.5,
    "2½": 2.5,
    "a twenty-fifth": 0.04,
    "twenty-two over seven": 22 / 7,
    "three two-hundredths": 0.015,
    "22 / 7": 22 / 7,
    "one thousand point five": 1000.5,
    "hundred and five": 105,
    "one in twelve": 1 / 12,
    "two thirds": 2 / 3,
    "one twenty-fifth": 0.04,
    "one hundred and three quarters": 100.75,
    "three out of four": 0.75,
    "two and a half million": 2_500_000,
    "a million and a half": 1_500_000,
    "a quarter of a million": 250_000,
}

CASES = {
    "Amount": {
        **{f"It was {text}.": [(text, value)] for text, value in AMOUNTS.items()},
        "between one hundred and two hundred": [("one hundred", 100), ("two hundred", 200)],
        "between 500 thousand and 1 million": [("500 thousand", 5e5), ("1 million", 1e6)],
        "$5m two years ago, 5m away": [("5m", 5e6), ("two", 2), ("5", 5)],
        "5 million two years ago": [("5 million", 5e6), ("two", 2)],
        "$5 over 10 years, 3-4 or 1,2,3": [(text, int(text)) for text in "5 10 3 4 1 2 3".split()],
        "two hundred twenty seconds": [("two hundred twenty", 220)],
        "1.2.3, 10:30, 3/4/2021, 2021-03-04, 120/80, 1,23, 1,000,00, x86, 3f2a, the 21st, the 1990s": [],
        "no one saw the twenty-first or the two hundredth a third time": [],
        "- 5 apples\n- 6 pears in the second half, several hundred thousand": [("5", 5), ("6", 6)],
        "a million, half a million, a thousand": [("a million", 1e6), ("half a million", 5e5), ("a thousand", 1e3)],
        "- 10": [("- 10", -10)],
    },
    "Percent": {
        "12.5%, −3 %, 1,5% and ten per cent": [("12.5%", 12.5), ("−3 %", -3), ("1,5%", 1.5), ("ten per cent", 10)],
        "the 90 percentile": [],
    },
    "Money": {
        "$1.2bn, €5m, £ 60,000 and ¥500.": [
            ("$1.2bn", 1.2e9, None),
            ("€5m", 5e6, "EUR"),
            ("£ 60,000", 60_000, "GBP"),
            ("¥500", 500, None),
        ],
        "US$ 5, USD115.5, 12,50 € or $5 CAD": [
            ("US$ 5", 5, "USD"),
            ("USD115.5", 115.5, "USD"),
            ("12,50 €", 12.5, "EUR"),
            ("$5 CAD", 5, "CAD"),
        ],
        "40 euros and 5 cents": [("40 euros and 5 cents", 40.05, "EUR")],
        "two million Swiss francs": [("two million Swiss francs", 2e6, "CHF")],
        "48.5 MEUR or 75 USD million": [("48.5 MEUR", 48_500_000, "EUR"), ("75 USD million", 75e6, "USD")],
        "in 2019 $5, then -$3": [("$5", 5, None), ("-$3", -3, None)],
        "50 USD 40 EUR": [("50 USD", 50, "USD"), ("40 EUR", 40, "EUR")],
        "$5-$10": [("$5", 5, None), ("$10", 10, None)],
        "$1,5000, £12,3456 or 1,0000 €": [],
        "EUR 1,0853 or 0,5000 €": [("EUR 1,0853", 1.0853, "EUR"), ("0,5000 €", 0.5, "EUR")],
        "try 5 times for 3 Europeans": [],
    },
    "Quantity": {
        "500mg, 3.5 km, two litres, a 12-inch pan": [
            ("500mg", 500, "mg"),
            ("3.5 km", 3.5, "km"),
            ("two litres", 2, "L"),
            ("12-inch", 12, "in"),
        ],
        "5 mcg/kg/day, −3 °C, 20 m², 60 miles per hour": [
            ("5 mcg/kg/day", 5, "µg/kg/d"),
            ("−3 °C", -3, "°C"),
            ("20 m²", 20, "m²"),
            ("60 miles per hour", 60, "mi/h"),
        ],
        "5 in the box, 3 men, $5m, the 1990s": [],
    },
}


@pytest.mark.parametrize("relation", CASES)
def test_rows(library, relation):
    found = library("numbers", f"output {relation}.", list(CASES[relation]))
    assert dict(zip(CASES[relation], found, strict=True)) == CASES[relation]
