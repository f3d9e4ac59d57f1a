"""Finding the columns that mark non-detects, and their limits, by their names and by their values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..._base.questions import Choice
from ..._core import number_in
from ..codes import Codes, hints_at_nondetect, yes_or_no
from ..evidence import Evidence, Verdict
from ..findings import Answers, Finding, notice, question
from ..judgement import FlagColumn
from ..knowledge import names
from ..knowledge.flags import SEXES
from ..wording import notices, questions, worded
from .choosing import choose
from .marked import Marked, marked, marks_limits
from .ties import OWN, about_the_result, tie

# Flag columns beyond this many are those of other substances.
_MOST_FLAGS = 6


class Suspicion(NamedTuple):
    """This is how strongly the values of a column that has no role make it a flag."""

    marked: Marked
    yes_is_nondetect: bool
    is_sure: bool
    # A column that is likely but not sure is asked about. One that is neither is only pointed out.
    is_likely: bool


def _says_censored(evidence: Evidence, column: int) -> bool:
    header = evidence.header
    return header.mentions(column, names.CENSORED_FRAGMENTS) or header.has_word(column, names.CENSORED_WORDS)


def _codes(evidence: Evidence, column: int, yes_is_nondetect: bool | None) -> Codes:
    profile = evidence.profiles[column]
    answers = set(map(yes_or_no, profile.values))
    is_qualifier = None in answers or evidence.header.mentions(column, names.QUALIFIER_FRAGMENTS)
    is_yes_and_no = answers == {True, False} and profile.fullness == 1
    takes_letters = _says_censored(evidence, column) or not is_qualifier or is_yes_and_no
    codes = Codes(evidence.instructions.codes.given, yes_is_nondetect, takes_letters).with_given_answers()
    # The user's answer about one code must not change what another means.
    shown = set(map(codes._replace(given=()).meaning, profile.texts))
    # Where detects have a code of their own, a missing one is unknown. Elsewhere it is their blank.
    return codes._replace(missing_is_blank="detect" not in shown)


def _role_of_dl(evidence: Evidence, column: int, has_other_flag: bool) -> str | None:
    """Return the role of a column called DL, or None if it could have either.

    Zero is no limit, and 0.02 no flag.
    """
    counts: Counter[object] = Counter()
    for text, count in evidence.profiles[column].values.items():
        number = number_in(text)
        counts[number if number in (0, 1, None) else "other"] += count
    is_either = set(counts) in ({0, "other"}, {1})
    if (not counts[0] and counts["other"] > counts[None]) or (has_other_flag and (is_either or not counts)):
        return "detection_limit"
    return None if is_either and not evidence.header.is_observations else "nondetect"


def _is_vague(evidence: Evidence, column: int) -> bool:
    """U under "Flag" speaks for itself, but a 1 there could flag anything."""
    is_named_vaguely = evidence.header.parsed[column].stem in names.VAGUE_FLAG_STEMS
    return is_named_vaguely and any(map(yes_or_no, evidence.profiles[column].values))


def _named_flags(evidence: Evidence) -> list[int]:
    header = evidence.header
    result = evidence.column("concentration")
    columns = about_the_result(evidence, header.candidates("nondetect"))
    if columns or result is None or not evidence.instructions.options.analyte:
        return columns
    # In a table with several substances, each one's flags carry its name.
    return [
        column
        for column in evidence.free()
        if header.mentions(column, names.FLAG_FRAGMENTS)
        and not evidence.profiles[column].is_numeric
        and tie(evidence, column, result) == OWN
        and header.words[column][0] in header.words[result]
    ]


def _has_results(evidence: Evidence) -> bool:
    return not evidence.is_cases and (bool(evidence.columns("concentration")) or not evidence.is_part)


def find_flag_and_limit(evidence: Evidence) -> Verdict:
    """Give the roles of the flag and the limit to the columns that are named for them."""
    if not _has_results(evidence):
        return Verdict()
    instructions = evidence.instructions
    flags = _named_flags(evidence)
    limits = about_the_result(evidence, evidence.header.candidates("detection_limit"))
    has_other_flag = not instructions.is_open("nondetect") or bool(flags)
    findings = []
    for column in about_the_result(evidence, evidence.header.with_stem(names.FLAG_OR_LIMIT_STEMS)):
        if role := _role_of_dl(evidence, column, has_other_flag):
            (flags if role == "nondetect" else limits).append(column)
        else:
            answers = dict.fromkeys(("nondetect", "detection_limit"), evidence.choices([column]))
            findings.append(question(questions.FLAGS_OR_LIMITS, answers, name=evidence.name(column)))

    def rank(column: int) -> tuple[bool, bool]:
        values = evidence.profiles[column].values
        return _is_vague(evidence, column), not any(hints_at_nondetect(v) or yes_or_no(v) for v in values)

    limit = (
        choose(evidence, "detection_limit", limits) if instructions.is_open("detection_limit") else Verdict()
    )
    flag = {"nondetect": sorted(flags, key=rank)[:1]} if instructions.is_open("nondetect") else {}
    return Verdict(
        {**limit.roles, **flag}, findings + [finding for finding in limit.findings if finding.stops]
    )


def _judge_answers(evidence: Evidence, column: int) -> Suspicion | None:
    """Judge a column of yes and no. Either may be the non-detect's, and the results tell which."""
    header = evidence.header
    says_censored = _says_censored(evidence, column)
    yes = marked(evidence, evidence.profiles.where(column, yes_or_no))
    no = marked(evidence, evidence.profiles.where(column, lambda text: not yes_or_no(text)))
    is_yes = yes.look_censored or not no.look_censored
    low = yes if is_yes else no
    if not (
        low.are_at_a_floor
        or low.are_limits
        or (says_censored and 0 < low.rows < len(evidence.profiles.lines))
    ):
        return None
    says_detected = header.mentions(column, ("detected", "quantified"))
    says_detected &= not header.mentions(column, ("non", "not", "un"))
    is_sure = says_censored and low.look_censored and is_yes != says_detected and low.rows >= 3
    is_likely = low.look_censored or header.mentions(column, names.SURELY_CENSORED_FRAGMENTS)
    return Suspicion(low, is_yes, is_sure, is_likely)


def _judge_codes(evidence: Evidence, column: int) -> Suspicion | None:
    profile = evidence.profiles[column]
    codes = evidence.instructions.codes

    def hints(text: str) -> bool:
        return hints_at_nondetect(text) or codes.is_nondetect_word(text)

    if profile.is_numeric or not any(map(hints, profile.values)):
        return None
    says_flag = _says_censored(evidence, column) or evidence.header.mentions(column, names.FLAG_FRAGMENTS)
    if len(SEXES.intersection(map(str.lower, profile.values))) > 1 and not says_flag:
        return None
    hinted = marked(evidence, evidence.profiles.where(column, hints))
    are_known = all(hints(value) or codes.meaning(value) != "unknown" for value in profile.values)
    is_plain = says_flag or (are_known and hinted.rows < len(evidence.profiles.lines))
    # Among codes that are no qualifiers, a U or a K is a flag only if its results lie low.
    if not (is_plain or (hinted.look_censored and (hinted.rows >= 3 or profile.fullness < 0.5))):
        return None
    return Suspicion(
        hinted, True, is_plain or hinted.are_at_a_floor, hinted.look_censored and hinted.rows >= 3
    )


def _unknown_mark(evidence: Evidence, column: int) -> FlagColumn | None:
    """Return a column of any name in which some code marks what look like limits."""
    profile = evidence.profiles[column]
    if profile.is_numeric or len(profile.values) > 8 or len(profile.texts) < 2:
        return None
    places, codes = evidence.profiles.labels(column)
    for place, code in enumerate(codes):
        if len(codes) <= 4 and marks_limits(evidence, places == place):
            concern = notice(notices.MARKS_LIMITS, name=evidence.name(column), code=code)
            return FlagColumn(column, Codes.of([code], []), False, concern)
    return None


def _may_be_flags(evidence: Evidence, column: int, flags: Sequence[FlagColumn]) -> Finding:
    """To say that a column is no flag, the user names the column that is, if there is one."""
    others = [flag.column for flag in flags if flag.is_used and flag.column != column][:1]
    choices = [*evidence.choices([column]), *(evidence.choices(others) or [Choice("", notices.NO_COLUMN)])]
    return question(
        questions.MAY_BE_FLAGS, {"nondetect": choices}, name=evidence.name(column), other=choices[1].value
    )


def _by_values(evidence: Evidence, column: int, has_chief: bool) -> FlagColumn | None:
    profile = evidence.profiles[column]
    if (
        profile.is_varied
        or not profile.filled
        or evidence.is_filtered(column)
        or evidence.header.is_named_for_units(column)
    ):
        return None
    has_answers = all(yes_or_no(value) is not None for value in profile.values)
    suspicion = _judge_answers(evidence, column) if has_answers else _judge_codes(evidence, column)
    if suspicion is None:
        return None if has_answers else _unknown_mark(evidence, column)
    name = evidence.name(column)
    codes = _codes(evidence, column, suspicion.yes_is_nondetect)
    further = codes.without_given_answers()._replace(yes_is_nondetect=suspicion.yes_is_nondetect)
    if evidence.instructions.is_chosen("nondetect") or not (suspicion.is_sure or suspicion.is_likely):
        return FlagColumn(column, further, False, notice(notices.UNUSED_FLAG, name=name, option="nondetect"))
    if not suspicion.is_sure:
        return FlagColumn(column, further, False, _may_be_flags(evidence, column, []))
    if has_chief or suspicion.marked.evident == suspicion.marked.rows:
        return FlagColumn(column, further, concern=notice(notices.CODES_AS_DETECTS, name=name))
    return FlagColumn(column, codes)


def _chief(evidence: Evidence, column: int) -> tuple[FlagColumn, list[Finding]]:
    """Return the flag that has the role. Naming a column must not turn the meaning of its yes round."""
    header = evidence.header
    values = evidence.profiles[column].values
    if header.parsed[column].stem in names.DETECTED_STEMS:
        return FlagColumn(column, _codes(evidence, column, None)), []
    is_plain = header.mentions(column, names.SURELY_CENSORED_FRAGMENTS) or column in header.candidates(
        "nondetect"
    )
    is_answered = any(yes_or_no(code) is not None for code, _ in evidence.instructions.codes.given)
    is_settled = is_plain or is_answered or evidence.is_usgs or None in map(yes_or_no, values)
    suspicion = None if is_settled else _judge_answers(evidence, column)
    if suspicion is None or suspicion.yes_is_nondetect:
        return FlagColumn(column, _codes(evidence, column, True)), []
    no = next(value for value in values if not yes_or_no(value))
    return FlagColumn(column, _codes(evidence, column, False)), [
        notice(notices.NO_IS_NONDETECT, name=evidence.name(column), code=no)
    ]


def find_flags(evidence: Evidence) -> tuple[list[FlagColumn], list[Finding]]:
    """Return every column that marks non-detects, or seems to. The chief one comes first, if there is one."""
    instructions = evidence.instructions
    flags = []
    findings: list[Finding] = []
    if not _has_results(evidence):
        return [], []
    for column in evidence.columns("nondetect"):
        chief, findings = _chief(evidence, column)
        flags.append(chief)
    if instructions.lacks("nondetect") or evidence.table.is_usgs:
        return flags, findings
    if portal := instructions.portal:
        listed = tuple((code, meaning) for meaning, codes in portal.qualifiers.items() for code in codes)
        for column in evidence.header.among(portal.second_flag):
            concern = notice(notices.SUSPECT_CODES, name=evidence.name(column))
            if not evidence.has_role(column):
                flags.append(FlagColumn(column, Codes(instructions.codes.given + listed), concern=concern))
        return flags, findings
    for column in evidence.free():
        flag = _by_values(evidence, column, has_chief=bool(flags) and flags[0].concern is None)
        if flag and len(flags) < _MOST_FLAGS and about_the_result(evidence, [column]):
            flags.insert(len(flags) if flag.concern else 0, flag)
            if not flag.concern:
                findings.append(notice(notices.FLAG_BY_VALUES, name=evidence.name(column)))
    if (
        flags
        and not flags[0].concern
        and instructions.is_open("nondetect")
        and _is_vague(evidence, flags[0].column)
    ):
        findings.append(_may_be_flags(evidence, flags[0].column, flags))
    # Only now is it known which column the user could name in place of a doubtful one.
    for at, flag in enumerate(flags):
        if flag.concern and flag.concern.stops:
            flags[at] = flag._replace(concern=_may_be_flags(evidence, flag.column, flags))
    return flags, findings


def limit_column(evidence: Evidence) -> int | None:
    """Return the column that has the role or, failing that, the only other one of limits, such as RL."""
    columns = evidence.columns("detection_limit")
    if not columns and evidence.instructions.is_open("detection_limit"):
        named = [column for column in evidence.free() if evidence.header.has_word(column, names.LIMIT_WORDS)]
        numeric = [column for column in named if evidence.profiles[column].is_numeric]
        columns = about_the_result(
            evidence, (c for c in numeric if None in map(yes_or_no, evidence.profiles[c].values))
        )
    return columns[0] if len(columns) == 1 else None


def unknown_codes(evidence: Evidence, flag: FlagColumn) -> list[str]:
    """Return the codes that stop the fit."""
    values = evidence.profiles[flag.column].values
    unknown = [code for code in values if flag.codes.meaning(code) in ("unknown", "reversible")]
    return unknown if flag.concern is None else list(filter(hints_at_nondetect, unknown))


def code_answers(evidence: Evidence, column: int, codes: list[str]) -> Answers:
    """Offer each code under both options.

    An option's first choice has the codes whose results point to it.
    """
    marks = {code: marked(evidence, evidence.profiles.where(column, code.__eq__)) for code in codes}
    low = [c for c in codes if hints_at_nondetect(c) or (marks[c].look_censored and marks[c].rows >= 3)]
    likely = {"nondetect_codes": low, "detect_codes": [code for code in codes if code not in low]}
    descriptions = {
        code: worded(notices.CODES_EVIDENCE[option], rows=marks[code].rows)
        for option in likely
        for code in likely[option]
    }
    answers = {}
    for option in sorted(likely, key=lambda option: not likely[option]):
        given = list(getattr(evidence.instructions.options, option))
        rows = sum(marks[code].rows for code in likely[option])
        description = (
            worded(notices.CODES_EVIDENCE[option], rows=rows) if likely[option] else notices.NO_SUCH_CODES
        )
        singly = [Choice([*given, code], descriptions[code]) for code in codes if [code] != likely[option]]
        answers[option] = [Choice(given + likely[option], description), *singly]
    return answers
