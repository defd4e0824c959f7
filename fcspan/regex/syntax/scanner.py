"""Reading a pattern's text a character at a time, skipping what the flag `x` skips."""

from dataclasses import dataclass

DIGITS = "0123456789"


@dataclass(slots=True)
class Scanner:
    text: str
    flags: frozenset[str]  # those that hold at `at`
    at: int = 0

    def skip_space(self) -> None:
        while "x" in self.flags and self.at < len(self.text):
            if self.text[self.at] == "#":
                self.at = self.text.find("\n", self.at) % (len(self.text) + 1)
            elif self.text[self.at].isspace():
                self.at += 1
            else:
                break

    def next_raw(self) -> str:
        """The very next character, or "" at the end."""
        character = self.text[self.at : self.at + 1]
        self.at += len(character)
        return character

    def next(self) -> str:
        if "x" in self.flags:
            self.skip_space()
        return self.next_raw()

    def peek(self) -> str:
        if "x" not in self.flags:
            return self.text[self.at : self.at + 1]
        before = self.at
        character = self.next()
        self.at = before
        return character

    def take(self, expected: str) -> bool:
        """Read `expected` if it comes next."""
        if self.peek() != expected[0]:
            return False
        before = self.at
        if all(self.next() == character for character in expected):
            return True
        self.at = before
        return False

    def take_among(self, allowed: str, limit: int = -1) -> str:
        taken: list[str] = []
        while len(taken) != limit and (character := self.peek()) and character in allowed:
            taken.append(self.next())
        return "".join(taken)

    def take_until(self, stops: str) -> str:
        """Read up to one of `stops`, or to the end."""
        taken = []
        while self.peek() not in stops:
            taken.append(self.next())
        return "".join(taken)
