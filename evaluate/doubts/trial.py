"""The one way in which doubt is handled: each doubt names its cautious alternative, and that is assessed too.

A conflict or a guess blocks a pass that its alternative would not earn. A claim is believed, and is decisive if the
pass needs it. `engine.doubts_in` gathers the doubts from the other modules of this folder.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, NamedTuple

from rfverdict.evaluate.assess import Assessed, Scenario, WhatIf, assess
from rfverdict.evaluate.requirements import misses_a_condition
from rfverdict.evaluate.results import Assumption, Result, Shortfall
from rfverdict.evaluate.rules import MARKETS
from rfverdict.model.findings import Finding, Plain, Severity, Verdict, in_full, joined, overall, some_of


@dataclass(frozen=True)
class Doubt:
    """Doubts with the same words are one doubt, in however many conditions and markets they arise."""

    kind: Literal["conflict", "guess", "claim"]
    code: str
    message: str
    otherwise: str  # the cautious alternative, as the start of a sentence
    remedy: str  # how to settle it, or to give a claim its basis
    what_if: WhatIf | None = field(compare=False)  # absent if too little is known to evaluate the alternative
    basis: str | None = None  # of a claim
    clause: str = ""  # by which a reviewer asks for that basis
    quiet: bool = False  # not even worth a note while it changes no verdict


class Failure(NamedTuple):
    """Doubts whose alternatives, all taken at once, take a pass away."""

    doubts: tuple[Doubt, ...]
    shortfall: Shortfall


def failures(scenario: Scenario, assessed: Assessed, doubts: Sequence[Doubt]) -> Iterator[Failure]:
    """Try each doubt alone, and then together those that were harmless alone."""
    if not assessed.passes:
        return
    conditions_hold = not misses_a_condition(assessed)
    # A radio's result depends only on the alternatives that act on it, and most sets of doubts share those.
    known: dict[str, dict[tuple[int, ...], Result]] = defaultdict(dict, {r.radio: {(): r} for r in assessed.results})

    @cache
    def tried(chosen: tuple[Doubt, ...]) -> Shortfall:
        what_ifs = [doubt.what_if for doubt in chosen if doubt.what_if]
        if len(what_ifs) < len(chosen):
            return Shortfall(scenario.condition.name, scenario.market_name, Verdict.INCOMPLETE, None)
        what_ifs = list({id(what_if): what_if for what_if in what_ifs}.values())
        keys = {
            radio: tuple(id(w) for w in what_ifs if radio in w.radios) for each in what_ifs for radio in each.radios
        }
        kept = (own[key] for radio, own in known.items() if (key := keys.get(radio, ())) in own)
        other = assess(scenario, what_ifs, kept)
        for result in other.results:
            known[result.radio][keys.get(result.radio, ())] = result
        if other.passes and conditions_hold and misses_a_condition(other):
            return Shortfall(scenario.condition.name, scenario.market_name, Verdict.INCOMPLETE, None)
        return _summary(scenario, other)

    # Conflicts and guesses are tried with every claim believed. Claims are tried beside those that proved harmless.
    harmless = tuple(doubt for doubt in doubts if doubt.kind != "claim")
    for further in ((), tuple(doubt for doubt in doubts if doubt.kind == "claim")):
        harmless += further
        for failing in list(_failing_sets(harmless, tried)):
            yield Failure(failing, tried(failing))
            harmless = tuple(doubt for doubt in harmless if doubt not in failing)


def _failing_sets(
    doubts: tuple[Doubt, ...], tried: Callable[[tuple[Doubt, ...]], Shortfall]
) -> Iterator[tuple[Doubt, ...]]:
    """Sets that fail and have no doubt to spare, until those that are left pass all together."""
    yield from ((doubt,) for doubt in doubts if not tried((doubt,)).verdict.passes)
    left = tuple(doubt for doubt in doubts if tried((doubt,)).verdict.passes)
    while len(left) > 1 and not tried(left).verdict.passes:
        needed = left
        for spare in sorted(left, key=lambda doubt: tried((doubt,)).ratio or 0):
            fewer = tuple(doubt for doubt in needed if doubt != spare)
            if fewer and not tried(fewer).verdict.passes:
                needed = fewer
        yield needed
        left = tuple(doubt for doubt in left if doubt not in needed)


def _summary(scenario: Scenario, assessed: Assessed) -> Shortfall:
    """The verdict on all radios and their sum, with the highest figure among those that have that verdict."""
    parts = [(result.verdict, result.worst and result.worst.outcome.ratio) for result in assessed.results]
    if assessed.combination:
        parts.append((assessed.combination.verdict, assessed.combination.total))
    verdict = overall(own for own, _ in parts)
    ratios = [ratio for own, ratio in parts if ratio is not None and (verdict.passes or (not own.passes and ratio > 1))]
    return Shortfall(scenario.condition.name, scenario.market_name, verdict, max(ratios, default=None))


def assumptions_of(doubts: Iterable[Doubt], failed: Sequence[Failure]) -> tuple[Assumption, ...]:
    """Every claim, the decisive ones first."""
    found = []
    for claim in dict.fromkeys(doubt for doubt in doubts if doubt.kind == "claim"):
        alone = [failure.shortfall for failure in failed if failure.doubts == (claim,)]
        without = tuple(alone or (failure.shortfall for failure in failed if claim in failure.doubts))
        listed = Assumption(claim.code, claim.message, claim.basis, claim.otherwise, claim.remedy, claim.clause)
        found.append(replace(listed, without=without, jointly=bool(without) and not alone))
    return tuple(sorted(found, key=lambda assumption: not assumption.decisive))


def findings_of(doubts: Iterable[Doubt], failed: Sequence[Failure]) -> Iterator[Finding]:
    for doubt in dict.fromkeys(doubts):
        if doubt.kind == "claim":
            if not doubt.basis and any(doubt in failure.doubts for failure in failed):
                message = f"A pass rests on an assumption with no basis ({doubt.code}). {doubt.remedy}"
                statement = f"A pass rests on an assumption for which no basis is given. {doubt.message}"
                yield Finding("warning", message, "no-basis", statement)
        elif own := [f for f in failed if doubt in f.doubts and all(other.kind != "claim" for other in f.doubts)]:
            alone = [failure for failure in own if len(failure.doubts) == 1]
            others = "" if alone else ", together with other doubts that are each harmless alone"
            shortfalls = [failure.shortfall for failure in alone or own]
            places = some_of(map(str, shortfalls), separator="; ")
            plain = some_of((each.in_words(MARKETS[each.market].info) for each in shortfalls), separator="; ")
            failing = f" {doubt.otherwise}{others}, the device does not pass: "
            yield _finding("blocking", doubt, joined(failing, Plain(plain, places), "."))
        elif not doubt.quiet:
            yield _finding("note", doubt, " No pass depends on it.")


def _finding(severity: Severity, doubt: Doubt, result: str) -> Finding:
    words = joined(doubt.message, result)
    return Finding(severity, f"{in_full(words)} {doubt.remedy}", doubt.code, str(words))
