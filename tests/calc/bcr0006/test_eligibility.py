from datetime import date

import pytest

from tests.calc.builders import at
from tripseal_calc.framework.claims import Claim

from .fleet import assessed, car, fill, reasons


def test_an_excluded_fill_lists_every_reason_shows_zero_and_says_what_it_cost():
    moped = car(type="moped", converted_on=date(2027, 1, 1), rights_agreement=None)
    [item] = assessed(fill(), vehicles=[moped]).items
    assert item.reasons == ("before_conversion", "no_rights_agreement", "vehicle_type")
    assert (item.credited, item.baseline_tco2, item.project_tco2) == (False, 0, 0)
    assert (item.shares, item.claims) == ((), ())
    assert item.forgone_tco2 == pytest.approx(0.003423)


def test_an_unregistered_plate_is_unknown():
    assert reasons(fill(plate="BBB222")) == {"R1": "unknown_vehicle"}


def test_plates_compare_without_case_spaces_or_hyphens():
    assert reasons(fill(plate="aaa 111"), vehicles=[car("AAA-111")]) == {"R1": ""}


@pytest.mark.parametrize("kind", ["Bus", "VAN", "station_wagon", "Automóvil", "Microbús", "buseta"])
def test_eligible_types_in_english_and_spanish(kind):
    assert reasons(fill(), vehicles=[car(type=kind)]) == {"R1": ""}


@pytest.mark.parametrize(
    ("kind", "on_request"), [("Pick-up", ""), ("camioneta", ""), ("camión", "vehicle_type")]
)
def test_a_pickup_counts_on_request_and_a_lorry_never(kind, on_request):
    vehicles = [car(type=kind)]
    assert reasons(fill(), vehicles=vehicles) == {"R1": "vehicle_type"}
    assert reasons(fill(), vehicles=vehicles, parameters={"accept_pickups": True}) == {"R1": on_request}


def test_an_unrecognised_type_is_named_with_the_remedy():
    assert any("taxi" in w and "--value" in w for w in assessed(fill(), vehicles=[car(type="taxi")]).warnings)


def test_fills_count_from_the_local_day_of_conversion():
    fills = fill("R1", "2026-03-02 04:59+00:00"), fill("R2", "2026-03-02 05:00+00:00")
    found = reasons(*fills, vehicles=[car(converted_on=date(2026, 3, 2))])
    assert found == {"R1": "before_conversion", "R2": ""}


@pytest.mark.parametrize("agreement", [None, "No", "pendiente"])
def test_a_blank_or_a_refusal_is_no_rights_agreement(agreement):
    assert reasons(fill(), vehicles=[car(rights_agreement=agreement)]) == {"R1": "no_rights_agreement"}


def test_a_fill_may_equal_the_tank_but_not_exceed_it():
    found = reasons(fill("R1", m3=0.1 + 0.2), fill("R2", m3=0.31), vehicles=[car(tank_m3=0.3)])
    assert found == {"R1": "", "R2": "over_tank_capacity"}


def test_an_unknown_tank_is_flagged():
    [item] = assessed(fill(), vehicles=[car(tank_m3=None)]).items
    assert (item.credited, item.reasons) == (True, ("tank_unknown",))


def test_of_one_sale_under_two_receipts_the_first_receipt_stands():
    found = reasons(fill("R2", "2026-03-02 13:00+00:00", plate="aaa-111"), fill("R1"), fill("R3", m3=3))
    assert found == {"R1": "", "R2": "duplicate", "R3": ""}


def test_of_a_receipt_used_again_the_first_by_time_stands_and_each_use_has_its_own_name():
    fills = fill("r1", "2026-05-01"), fill("R1", "2026-04-01"), fill("R1~2", "2026-06-01")
    assert reasons(*fills) == {"R1": "", "r1~3": "duplicate", "R1~2": ""}


def test_a_receipt_of_an_earlier_year_cannot_be_used_again():
    [item] = assessed(fill("R1", "2025-12-01"), fill("R1", "2026-01-05")).items
    assert (item.reasons, item.details["repeats"], item.forgone_tco2) == (("duplicate",), "R1", None)


@pytest.mark.parametrize(("country", "reason"), [("Perú", "outside_area"), ("COLOMBIA", ""), ("co", "")])
def test_a_country_that_is_given_must_be_colombia(country, reason):
    assert reasons(fill(country=country)) == {"R1": reason}
    assert reasons(fill(), vehicles=[car(country=country)]) == {"R1": reason}


@pytest.mark.parametrize("end", [{"crediting_end": date(2026, 3, 2)}, {"mandated_from": date(2026, 3, 3)}])
def test_the_crediting_period_bounds_the_fills(end):
    fills = fill("R1", "2026-03-01 23:59"), fill("R2", "2026-03-02 23:59"), fill("R3", "2026-03-03 00:00")
    found = reasons(*fills, crediting_start=date(2026, 3, 2), **end)
    assert found == {"R1": "outside_crediting_period", "R2": "", "R3": "outside_crediting_period"}


def test_a_fill_belongs_to_its_local_year():
    assert reasons(fill("R1", "2027-01-01 04:00+00:00"), fill("R2", "2027-01-01 05:00+00:00")) == {"R1": ""}


def test_a_fill_claims_the_time_until_its_volume_is_replaced_or_14_days():
    fills = fill("R1", "2026-06-01", 10), fill("R2", "2026-06-02", 1), fill("R3", "2026-06-04", 9)
    assert [item.claims for item in assessed(*fills).items] == [
        (Claim("vehicle:AAA111", at("2026-06-01"), at("2026-06-04")),),
        (Claim("vehicle:AAA111", at("2026-06-02"), at("2026-06-04")),),
        (Claim("vehicle:AAA111", at("2026-06-04"), at("2026-06-18")),),
    ]


def test_a_false_record_shortens_no_claim():
    fills = fill("R1", "2026-06-01"), fill("R1", "2026-06-02"), fill("R2", "2026-06-03", 99)
    assert assessed(*fills).items[0].claims[0].end_s == at("2026-06-15")


def test_only_the_fill_being_burnt_is_claimed_elsewhere():
    fills = fill("R1", "2026-06-01"), fill("R2", "2026-06-03"), fill("R3", "2026-06-05")
    trip = Claim("vehicle:AAA111", at("2026-06-04 08:00"), at("2026-06-04 09:00"))
    assert reasons(*fills, claims=[trip]) == {"R1": "", "R2": "claimed_elsewhere", "R3": ""}
