"""Holding the `expect` lines after a step against what the step did."""

import re
from decimal import Decimal

from engine.codes import Refused
from pitbook.scenario.happenings import KINDS, Happening
from pitbook.scenario.questions import QUESTIONS
from pitbook.scenario.stage import Stage
from pitbook.scenario.words import BadLine, Words

_NUMBER = re.compile(r"-?[0-9]+(,[0-9]{3})*(\.[0-9]+)?")


class Check:
    """The diff for one step: `-` for what was expected and is not so, `+` for what is."""

    def __init__(self, stage: Stage, happenings: list[Happening]) -> None:
        self.stage = stage
        self.unmatched = list(happenings)
        self.diff: list[str] = []
        self.missed_kinds: set[str] = set()
        self.has_failed = False

    def expect(self, words: Words, line: str) -> None:
        kind = words.choose("something to expect", ["nothing", *KINDS, *QUESTIONS])
        if kind == "nothing":
            words.end()
            self.finish()
            self.diff.append(f"{'-' if self.has_failed else ' '} {line}")
        elif kind in QUESTIONS:
            self._ask(kind, words, line)
        else:
            self._find(kind, words, line)

    def finish(self) -> None:
        self._pass_over(len(self.unmatched))

    def _ask(self, kind: str, words: Words, line: str) -> None:
        before = list(words.left)
        try:
            answer = QUESTIONS[kind](self.stage, words)
        except Refused as refusal:
            raise BadLine(refusal.sentence) from None
        if not words.left:
            raise BadLine(f"the line ends where the expected {kind} should be")
        if self._normal(words.left) == self._normal(Words(answer).left):
            self.diff.append(f"  {line}")
            return
        subject = " ".join(before[: -len(words.left)])
        self._fail(f"- {line}")
        self._fail(f"+ expect {kind} {subject} {answer}")

    def _find(self, kind: str, words: Words, line: str) -> None:
        text = words.quotation()
        wanted = self._normal([kind, *words.left])
        for index, happening in enumerate(self.unmatched):
            spellings = [
                self._normal(Words(each).left) for each in (happening.line, happening.also)
            ]
            is_it = any(spelling[: len(wanted)] == wanted for spelling in spellings)
            if is_it and text in happening.text.lower():
                self._pass_over(index)
                del self.unmatched[0]
                self.diff.append(f"  {line}")
                return
        self.missed_kinds.add(kind)
        self._fail(f"- {line}")

    def _pass_over(self, count: int) -> None:
        for happening in self.unmatched[:count]:
            if happening.is_notable or happening.line.split()[0] in self.missed_kinds:
                self._fail(f"+ expect {happening}")
        del self.unmatched[:count]

    def _fail(self, line: str) -> None:
        self.diff.append(line)
        self.has_failed = True

    def _normal(self, words: list[str]) -> list[object]:
        """10 is 10.00, and a series is the same by either of its names."""
        return [
            Decimal(word.replace(",", "")) if _NUMBER.fullmatch(word) else self.stage.symbol(word)
            for word in words
        ]
