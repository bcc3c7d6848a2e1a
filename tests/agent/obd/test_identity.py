import pytest

from tests.agent.obd.rig import OFF, PETROL, VIN, Rig, car, until
from tripseal_agent.obd.links import opener, tcp
from tripseal_protocol.errors import TripsealError
from tripseal_sim.dongle import Faults, serve_pty


def dongle(**options):
    with car(**options) as rig:
        return rig.second().dongle


def test_a_configured_identity_wins():
    assert dongle(dongle_id="van-7", identifier="ABCDEF123456") == "van-7"


def test_a_wifi_dongle_is_known_by_its_mac(tmp_path, monkeypatch):
    monkeypatch.setattr(tcp, "ARP_TABLE", tmp_path / "arp")
    tcp.ARP_TABLE.write_text(
        "IP address HW type Flags HW address Mask Device\n"
        "192.0.2.1 0x1 0x2 02:00:00:00:00:01 * wlan0\n"
        "127.0.0.1 0x1 0x2 02:00:00:ab:cd:ef * wlan0\n"
    )
    assert dongle() == "02:00:00:AB:CD:EF"


def test_the_chips_own_identifier_is_used_when_the_link_has_none():
    assert dongle(serve=serve_pty, identifier="abcdef123456") == "ABCDEF123456"


def test_a_nameless_dongle_is_named_after_its_car():
    assert dongle() == dongle(serve=serve_pty) != dongle(vin=VIN.replace("A", "B"))


def test_a_nameless_dongle_in_a_car_without_a_vin_is_named_after_the_host():
    with car(vin=None) as rig:
        assert rig.seconds(40)[-1].dongle.startswith("HOST-")


@pytest.mark.parametrize(("vin_after_s", "kind"), [(10, "VIN-"), (50, "HOST-")])
def test_a_late_vin_does_not_rename_the_dongle_in_mid_trip(vin_after_s, kind):
    with car(OFF, offered=PETROL, faults=Faults(lost_vin_frame=1)) as rig:
        rounds = rig.seconds(50, moving=False)
        rig.state = PETROL
        rounds += rig.seconds(vin_after_s)
        rig.elm.faults = Faults()
        [name] = {each.dongle for each in rounds + rig.seconds(60)} - {None}
        assert name.startswith(kind)
        rig.state = OFF
        assert rig.seconds(3, moving=False)[-1].dongle.startswith("VIN-")


@pytest.mark.parametrize("url", ["", "socket://host", "socket://host:port", "socket://[", "http://host:80"])
def test_a_bad_address_is_refused_with_the_remedy(url):
    with pytest.raises(TripsealError, match="socket://HOST:PORT"):
        opener(url)


def test_a_bad_address_does_not_raise_from_the_reader(caplog):
    with Rig().reading("socket://") as rig:
        until(lambda: "not a dongle's address" in caplog.text)
        assert rig.reader.health == "unreachable"
