"""The tables that a verifier asks for beside the tonnes."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from statistics import fmean, variance

from tripseal_calc.framework.results import Cell, Condition, ResultTable

from . import reasons
from .members import confirmation_lapsed
from .register import Register
from .tables import WORKING_DAYS, CommunityArea


def eligibility_table(register: Register, year: int) -> ResultTable:
    """Each row that was in force at some time in the year."""
    first, last = date(year, 1, 1), date(year, 12, 31)
    rows: list[tuple[Cell, ...]] = []
    for member, surveys in register.surveys.items():
        dates = [survey.row.confirmed_on for survey in surveys]
        for survey, since, until in zip(surveys, dates, [*dates[1:], date.max], strict=True):
            if since <= last and until > first:
                codes = [survey.ineligible.code] if survey.ineligible else []
                final = date.fromordinal(min(last.toordinal(), until.toordinal() - 1))
                eligible = "no" if codes else "yes"
                if confirmation_lapsed(survey.row, final, register.parameters):
                    throughout = confirmation_lapsed(survey.row, first, register.parameters)
                    eligible = "no" if codes or throughout else "until it lapses"
                    codes.append(reasons.CONFIRMATION_LAPSED.code)
                rows.append(
                    (member, str(since), survey.pcc, survey.beqc, survey.mode, eligible, " ".join(codes))
                )
    headers = (
        "Member",
        "Confirmed on",
        "PCC (Eq. 1)",
        "BEQC (Eq. 2)",
        "Baseline mode",
        "Eligible",
        "Reasons",
    )
    return ResultTable("Member eligibility (§6)", headers, rows)


def survey_table(register: Register, year: int) -> ResultTable:
    """§9.2's check on S and C: for all members at the year's end, and for those who joined in it."""
    current = [
        survey.row for name in register.surveys if (survey := register.survey(name, date(year, 12, 31)))
    ]
    new = [row for row in current if register.surveys[row.member][0].row.confirmed_on.year == year]
    rows: list[tuple[Cell, ...]] = []
    for group, members in (("all", current), (f"new in {year}", new)):
        for symbol, answers in (
            ("S, driving alone", [member.alone_days for member in members]),
            ("C, carpooling", [member.carpool_days for member in members]),
        ):
            for season in range(max(map(len, answers), default=0)):
                days = [answer[season] for answer in answers if season < len(answer)]
                counts = Counter(int(day) for day in days)
                spread = variance(days) if len(days) > 1 else None
                bins = (counts[whole] for whole in range(WORKING_DAYS + 1))
                rows.append((group, symbol, season + 1, len(days), fmean(days), spread, *bins))
    ranges = (*(f"{whole} to under {whole + 1}" for whole in range(WORKING_DAYS)), str(WORKING_DAYS))
    headers = ("Members", "Days a week", "Season", "Answers", "Mean", "Sample variance", *ranges)
    return ResultTable("Survey distribution (§9.2)", headers, rows)


def practice_table(register: Register, areas: Sequence[CommunityArea]) -> ResultTable:
    rows: list[tuple[Cell, ...]] = []
    for area in areas:
        if practice := register.practice.get(area.name):
            finding = "not common practice" if practice.additional else "common practice: excluded"
            rows.append((area.name, practice.carpool_pct, practice.hhi, practice.larger_modes_hhi, finding))
        else:
            rows.append((area.name, None, None, None, "not shown"))
    headers = ("Area", "Carpooling (%)", "HHI (Eq. 3)", "HHI of larger modes (step 3-B)", "Finding")
    return ResultTable("Common practice (§7)", headers, rows)


def practice_condition(register: Register, area: CommunityArea) -> Condition:
    practice = register.practice.get(area.name)
    shown_by = None
    if practice and practice.additional:
        shown_by = (
            f"mode_shares: HHI {practice.hhi:,.0f}, and {practice.larger_modes_hhi:,.0f} for larger modes"
        )
    words = f"Carpooling is not common practice in {area.name}."
    return Condition(f"common_practice:{area.name}", words, "§7, step 3", shown_by)
