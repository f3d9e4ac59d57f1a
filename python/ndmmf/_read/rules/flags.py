"""Finding the columns that mark non-detects, and their limits, by their names and by their values."""

from __future__ import annotations

from typing import NamedTuple

from ..._base.questions import Choice
from ..._core import number_in
from ..codes import Codes, hints_at_nondetect, yes_or_no
from ..draft import Draft, FlagColumn, Measure
from ..findings import Answers, Finding, notice, question
from ..knowledge import names
from ..knowledge.flags import SEXES
from ..wording import notices, questions, worded
from .marked import Marked, marked, marks_limits
from .roles import choose
from .ties import OWN, about_the_result, tie
from .units import measure_limit

# More flag columns than this are those of other substances.
_MOST_FLAGS = 6


class Verdict(NamedTuple):
    """On a column that has no role, and whose values make it a flag."""

    marked: Marked
    yes_is_nondetect: bool
    is_sure: bool
    # If it is not sure: whether to ask, and not just tell.
    is_likely: bool


def _says_censored(draft: Draft, column: int) -> bool:
    header = draft.header
    return header.mentions(column, names.CENSORED_FRAGMENTS) or header.has_word(column, names.CENSORED_WORDS)


def _codes(draft: Draft, column: int, yes_is_nondetect: bool | None) -> Codes:
    profile = draft.profiles[column]
    answers = set(map(yes_or_no, profile.values))
    is_qualifier = None in answers or draft.header.mentions(column, names.QUALIFIER_FRAGMENTS)
    takes_letters = (
        _says_censored(draft, column)
        or not is_qualifier
        or (answers == {True, False} and profile.fullness == 1)
    )
    codes = Codes(draft.instructions.codes.given, yes_is_nondetect, takes_letters).with_given_answers()
    # The user's answer about one code must not change what another means.
    shown = set(map(codes._replace(given=()).meaning, profile.texts))
    if shown.isdisjoint(("detect", "blank")):
        draft.unsettled.add(column)
    # Where detects have a code of their own, a missing one is unknown. Elsewhere it is their blank.
    return codes._replace(missing_is_blank="detect" not in shown)


def _flags_or_limits(draft: Draft, column: int, has_other_flag: bool) -> str | None:
    """The role of a column called DL. Zero is no limit, and 0.02 is no flag."""
    counts = dict.fromkeys((0.0, 1.0, "other", None), 0)
    for text, count in draft.profiles[column].values.items():
        counts[number if (number := number_in(text)) in counts else "other"] += count
    zero, one, other, words = counts.values()
    is_either = not words and ((zero and other and not one) or (one and not zero and not other))
    if (not zero and other > words) or (has_other_flag and (is_either or not any(counts.values()))):
        return "detection_limit"
    if is_either and not draft.header.is_observations:
        choices = draft.choices([column])
        draft.ask(
            questions.FLAGS_OR_LIMITS,
            {"nondetect": choices, "detection_limit": choices},
            name=draft.name(column),
        )
        draft.claimed.add(column)
        return None
    return "nondetect"


def _is_vague(draft: Draft, column: int) -> bool:
    """U under "Flag" speaks for itself, but a 1 there could flag anything."""
    is_named_vaguely = draft.header.parsed[column].stem in names.VAGUE_FLAG_STEMS
    return is_named_vaguely and any(yes_or_no(value) is not None for value in draft.profiles[column].values)


def _may_be_flags(draft: Draft, column: int) -> Finding:
    """To say that it is not, the user names the column that is, if there is one."""
    others = [flag.column for flag in draft.flags if flag.is_used and flag.column != column][:1]
    choices = [*draft.choices([column]), *(draft.choices(others) or [Choice("", notices.NO_COLUMN)])]
    return question(
        questions.MAY_BE_FLAGS, {"nondetect": choices}, name=draft.name(column), other=choices[1].value
    )


def _by_name(draft: Draft) -> None:
    """Gives the roles of the flag and the limit."""
    header, instructions = draft.header, draft.instructions
    found = {
        role: about_the_result(draft, header.candidates(role)) for role in ("nondetect", "detection_limit")
    }
    if (
        instructions.options.analyte
        and not found["nondetect"]
        and (result := draft.column("concentration")) is not None
    ):
        # In a table with several substances, each one's flags carry its name.
        named = (
            c
            for c in draft.free()
            if header.mentions(c, names.FLAG_FRAGMENTS) and not draft.profiles[c].is_numeric
        )
        found["nondetect"] = [
            column
            for column in named
            if tie(draft, column, result) == OWN and header.words[column][0] in header.words[result]
        ]
    has_other_flag = not instructions.is_open("nondetect") or bool(found["nondetect"])
    for column in about_the_result(draft, header.with_stem(names.FLAG_OR_LIMIT_STEMS)):
        if role := _flags_or_limits(draft, column, has_other_flag):
            found[role].append(column)
    if instructions.is_open("detection_limit"):
        choose(draft, "detection_limit", found["detection_limit"])

    def rank(column: int) -> tuple[bool, bool]:
        values = draft.profiles[column].values
        return _is_vague(draft, column), not any(hints_at_nondetect(v) or yes_or_no(v) for v in values)

    if instructions.is_open("nondetect") and len(flags := found["nondetect"]) > 1:
        draft.unsettled.update(flags)
        draft.roles["nondetect"] = [min(flags, key=rank)]
    elif instructions.is_open("nondetect"):
        draft.roles["nondetect"] = flags


def _judge_answers(draft: Draft, column: int) -> Verdict | None:
    """A column of yes and no. Either may be the non-detect's, and the results tell which."""
    header, says_censored = draft.header, _says_censored(draft, column)
    yes = marked(draft, draft.profiles.where(column, yes_or_no))
    no = marked(draft, draft.profiles.where(column, lambda text: not yes_or_no(text)))
    is_yes = yes.look_censored or not no.look_censored
    found = yes if is_yes else no
    if not (
        found.are_at_a_floor
        or found.are_limits
        or (says_censored and 0 < found.rows < len(draft.profiles.lines))
    ):
        return None
    says_detected = header.mentions(column, ("detected", "quantified")) and not header.mentions(
        column, ("non", "not", "un")
    )
    is_sure = says_censored and found.look_censored and is_yes != says_detected and found.rows >= 3
    is_likely = found.look_censored or header.mentions(column, names.SURELY_CENSORED_FRAGMENTS)
    return Verdict(found, is_yes, is_sure, is_likely)


def _judge_codes(draft: Draft, column: int) -> Verdict | None:
    profile, codes = draft.profiles[column], draft.instructions.codes

    def hints(text: str) -> bool:
        return hints_at_nondetect(text) or codes.is_nondetect_word(text)

    if profile.is_numeric or not any(map(hints, profile.values)):
        return None
    says_flag = _says_censored(draft, column) or draft.header.mentions(column, names.FLAG_FRAGMENTS)
    if len(SEXES.intersection(map(str.lower, profile.values))) > 1 and not says_flag:
        return None
    found = marked(draft, draft.profiles.where(column, hints))
    are_known = all(hints(value) or codes.meaning(value) != "unknown" for value in profile.values)
    is_plain = says_flag or (are_known and found.rows < len(draft.profiles.lines))
    if not (is_plain or found.look_censored or profile.fullness < 0.5):
        return None
    return Verdict(found, True, is_plain or found.are_at_a_floor, found.look_censored and found.rows >= 3)


def _add_second(draft: Draft, column: int, codes: Codes, kind: str = notices.CODES_AS_DETECTS) -> None:
    draft.roles.setdefault("nondetect", []).append(column)
    draft.flags.append(FlagColumn(column, codes, concern=notice(kind, name=draft.name(column))))


def _unknown_mark(draft: Draft, column: int) -> None:
    """Any code that marks what look like limits, in a column of any name."""
    if draft.profiles[column].is_numeric or len((labels := draft.profiles.labels(column))[1]) > 4:
        return
    for place, code in enumerate(labels[1]):
        if marks_limits(draft, labels[0] == place) and about_the_result(draft, [column]):
            concern = notice(notices.MARKS_LIMITS, name=draft.name(column), code=code)
            draft.flags.append(FlagColumn(column, Codes.of([code], []), False, concern))
            return


def _by_values(draft: Draft, column: int) -> None:
    profile, name = draft.profiles[column], draft.name(column)
    if profile.is_varied or not profile.filled or draft.is_filtered(column):
        return
    has_answers = all(yes_or_no(value) is not None for value in profile.values)
    verdict = (_judge_answers if has_answers else _judge_codes)(draft, column)
    if verdict is None and not has_answers:
        _unknown_mark(draft, column)
    if verdict is None or not about_the_result(draft, [column]):
        return
    codes = _codes(draft, column, verdict.yes_is_nondetect)
    further = codes.without_given_answers()._replace(yes_is_nondetect=verdict.yes_is_nondetect)
    if draft.instructions.is_chosen("nondetect") or not (verdict.is_sure or verdict.is_likely):
        draft.flags.append(FlagColumn(column, further, False, notice(notices.UNUSED_FLAG, name=name)))
    elif not verdict.is_sure:
        draft.flags.append(FlagColumn(column, further, False, _may_be_flags(draft, column)))
    elif chief_flag(draft) or verdict.marked.evident == verdict.marked.rows:
        _add_second(draft, column, further)
    else:
        draft.roles["nondetect"] = [column, *draft.columns("nondetect")]
        draft.flags.insert(0, FlagColumn(column, codes))
        draft.tell(notices.FLAG_BY_VALUES, name=name)


def chief_flag(draft: Draft) -> FlagColumn | None:
    return draft.flags[0] if draft.flags and draft.flags[0].concern is None else None


def _meaning_of_yes(draft: Draft, column: int) -> bool | None:
    """Whether it is a non-detect in the chief column. Naming a column must not turn its meaning round."""
    header, values = draft.header, draft.profiles[column].values
    if header.parsed[column].stem in names.DETECTED_STEMS:
        return None
    is_plain = header.mentions(column, names.SURELY_CENSORED_FRAGMENTS) or column in header.candidates(
        "nondetect"
    )
    is_answered = any(yes_or_no(code) is not None for code, _ in draft.instructions.codes.given)
    if is_plain or is_answered or draft.is_usgs or None in map(yes_or_no, values):
        return True
    draft.unsettled.add(column)
    if (verdict := _judge_answers(draft, column)) is None or verdict.yes_is_nondetect:
        return True
    draft.tell(
        notices.NO_IS_NONDETECT, name=draft.name(column), code=next(v for v in values if not yes_or_no(v))
    )
    return False


def find_flags(draft: Draft) -> None:
    if draft.is_cases or (draft.is_part and not draft.columns("concentration")):
        return
    _by_name(draft)
    for column in draft.columns("nondetect"):
        draft.flags.append(FlagColumn(column, _codes(draft, column, _meaning_of_yes(draft, column))))
    if draft.instructions.lacks("nondetect") or draft.table.is_usgs:
        return
    if draft.portal:
        for column in draft.header.among(draft.portal.second_flag):
            if not draft.has_role(column):
                listed = tuple(
                    (code, flag) for flag, codes in draft.portal.qualifiers.items() for code in codes
                )
                _add_second(
                    draft, column, Codes(draft.instructions.codes.given + listed), notices.SUSPECT_CODES
                )
        return
    for column in draft.free():
        if len(draft.flags) < _MOST_FLAGS:
            _by_values(draft, column)
    if (
        (chief := chief_flag(draft))
        and draft.instructions.is_open("nondetect")
        and _is_vague(draft, chief.column)
    ):
        draft.findings.append(_may_be_flags(draft, chief.column))
    draft.flags = [
        f._replace(concern=_may_be_flags(draft, f.column)) if f.concern and f.concern.stops else f
        for f in draft.flags
    ]


def find_limit(draft: Draft) -> None:
    """Failing one that has the role, a column of limits that is not taken for one by its name: RL, LOQ."""

    def holds_limits(column: int) -> bool:
        profile = draft.profiles[column]
        return profile.is_numeric and any(yes_or_no(value) is None for value in profile.values)

    columns = draft.columns("detection_limit")
    if not columns and draft.result and draft.instructions.is_open("detection_limit"):
        named = (column for column in draft.free() if draft.header.has_word(column, names.LIMIT_WORDS))
        columns = about_the_result(draft, filter(holds_limits, named))
        draft.is_limit_spare = len(columns) == 1
    if len(columns) == 1:
        draft.claimed.update(columns)
        measure_limit(draft, columns[0])
    for column in (
        draft.header.among(draft.portal.quantitation_limit) if draft.portal and draft.result else ()
    ):
        draft.claimed.add(column)
        draft.quantitation_limit = Measure(column, "ppm", "result")
    if portal := draft.portal:
        second = portal.second_limit + portal.second_limit_unit + portal.second_limit_kind
        draft.claimed.update(draft.header.among(portal.limit_kind + second))


def unknown_codes(draft: Draft, flag: FlagColumn) -> list[str]:
    """Those that stop the fit."""
    unknown = [
        code
        for code in draft.profiles[flag.column].values
        if flag.codes.meaning(code) in ("unknown", "reversible")
    ]
    return unknown if flag.concern is None else list(filter(hints_at_nondetect, unknown))


def code_answers(draft: Draft, column: int, codes: list[str]) -> Answers:
    """Each code under the option that its results point to."""
    groups: dict[str, dict[str, int]] = {}
    for code in codes:
        found = marked(draft, draft.profiles.where(column, code.__eq__))
        is_low = hints_at_nondetect(code) or (found.look_censored and found.rows >= 3)
        groups.setdefault("nondetect_codes" if is_low else "detect_codes", {})[code] = found.rows
    answers = {}
    for option, counts in groups.items():
        evidence = notices.OTHER_CODES_EVIDENCE if option == "detect_codes" else notices.LOW_CODES_EVIDENCE
        value = [*getattr(draft.instructions.options, option), *counts]
        answers[option] = [Choice(value, worded(evidence, rows=sum(counts.values())))]
    return answers
