"""std/dates."""

import datetime

from dateutil.easter import easter

from benchmarks.library.marks import unmark

SPELLINGS = [
    "on ⟦4 March 2021⟧, ⟦Mar. 4th, 2021⟧, the ⟦4th of March, 2021⟧ or Thursday, ⟦MARCH 04 2021⟧.",
    "⟦2021-03-04⟧T09:30, ⟦2021/3/4⟧, ⟦2021.03.04⟧, ⟦2021–03–04⟧, log-⟦20210304⟧.txt and ⟦2021年3月4日⟧",
    "⟦04-Mar-2021⟧, ⟦4-Mar-21⟧, ⟦04MAR2021⟧, [⟦04/Mar/2021⟧:09:30:00], ⟦Mar4 , 2021⟧ and ⟦Mar 4 '21⟧",
    "⟦2021-Mar-04⟧, ⟦2021 March 4⟧ and Thu ⟦Mar  4 09:30:00 UTC 2021⟧",
    "⟦March the fourth, two thousand and twenty-one⟧; ⟦fourth day of March twenty twenty-one⟧",
    "⟦two weeks before 18 March 2021⟧, ⟦the day after 2021-03-03⟧, ⟦3 days after March 1, 2021⟧",
    "the ⟦first Thursday of March 2021⟧, room 12 ⟦March 4,\n2021⟧",
    "March 4, March 2021, Q4 March 2021, 30 February 2021, 2021-13-04, 13/13/2021, 3/4-2021 and 3/4",
    "1.2.10, 10.3.4.2021, 1/2/3/2021, $20210304, 202103041 and 03-04-21-1a-2b-3c",
]


def test_spellings(library):
    texts, expected = zip(*map(unmark, SPELLINGS), strict=True)
    rows = [[(when, datetime.date(2021, 3, 4)) for when in whens] for whens in expected]
    assert library("dates", "output Date.", list(texts)) == rows


def test_the_orders_differ_only_where_both_are_possible(library):
    text = "3/4/2021, 25/12/2021, 12-25-21, 03.04.69, 4 March 2021, 2021-03-04, 1/2/2021-1/3/2021"
    same = ["2021-12-25", "2021-12-25"], ["2021-03-04", "2021-03-04"]
    for relation, days in [
        ("Date", ["2021-03-04", *same[0], "1969-03-04", *same[1], "2021-01-02", "2021-01-03"]),
        ("DateDayFirst", ["2021-04-03", *same[0], "1969-04-03", *same[1], "2021-02-01", "2021-03-01"]),
    ]:
        assert [str(day) for _, day in library("dates", f"output {relation}.", [text])[0]] == days


def test_holidays(library):
    days = {f"Easter {year}": easter(year) for year in range(1900, 2200)}
    days |= {
        "Good Friday, 2024": datetime.date(2024, 3, 29),
        "St. Patrick’s Day 2020": datetime.date(2020, 3, 17),
        "New Year's Eve of 1999": datetime.date(1999, 12, 31),
        "Thanksgiving 2018": datetime.date(2018, 11, 22),
        "Memorial Day 2021": datetime.date(2021, 5, 31),
    }
    assert library("dates", "output Date.", list(days)) == [[row] for row in days.items()]


def test_the_end_of_a_longer_run_of_pairs_is_no_date(library):
    texts = ["tel 01-02-03-04", "1-02-03-04", "01-02-03-04-05"]
    assert library("dates", "output Date.", texts) == [[], [], []]
