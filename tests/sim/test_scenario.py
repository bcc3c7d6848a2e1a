from datetime import date, timedelta

from tripseal_sim.demo.scenario import plan


def test_on_any_day_the_commutes_are_recent_past_working_days_of_one_year():
    for today in (date(2026, 1, 1) + timedelta(days) for days in range(12 * 366)):
        days = [commute.start.date() for commute in plan(today)]
        assert all(day.weekday() < 5 and 0 < (today - day).days < 10 for day in days)
        assert len({day.year for day in days}) == 1
