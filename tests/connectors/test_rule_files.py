import pytest

import fcspan

RULES = "# Numbers.\nAns(n) <- find(doc, /(?<n>\\d+)  # digits\n  [ ] ms/x).  # and a unit\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_line_end_ends_a_comment(save, end):
    save("included.fcd", RULES.replace("\n", end))
    program = fcspan.load(save("rules.fcd", f'# All of it.{end}include "included.fcd".{end}'))
    assert program.run("1 kg, 22 ms").to_arrow()["n"].to_pylist() == ["22"]
    with pytest.raises(fcspan.ProgramError) as caught:
        fcspan.load(save("wrong.fcd", f"# One.{end}{end}Ans(x) <- Missing(x).{end}"))
    assert caught.value.line == 3
