"""What a real agent says of its faults becomes the problems that the operator sees."""

import json
import signal
import threading
from datetime import UTC, datetime

from tests.agent.homes import run_agent
from tests.agent.recorder.process import running_agent, wait_until

from .plain_parts import START_S, PlainElm, serving


def enrolled(collector, home):
    run_agent(home, "enroll", collector.url, collector.invite("car-1"))
    (home / "agent.toml").write_text("heartbeat_interval_s = 1\n")
    return home


def causes(collector):
    return {problem["code"]: problem["cause"] for problem in collector.status()["car-1"]["problems"]}


class AilingElm(PlainElm):
    """On a weak battery, with the warning light on."""

    def _reply(self, command):
        return {"ATRV": ["11.3V"], "0101": ["41 01 81 00 00 00"]}.get(command) or super()._reply(command)


def test_a_blind_drive_in_an_ailing_car_is_still_reported_once_it_is_over(collector, tmp_path):
    home, elm, driven = enrolled(collector, tmp_path / "agent"), AilingElm(), threading.Event()
    seconds = iter(range(100_000))

    def blind_gpsd(client):
        client.recv(256)
        for second in seconds:
            elm.second = min(second, 200)
            moment = f"{datetime.fromtimestamp(START_S + second, UTC):%Y-%m-%dT%H:%M:%S}.000Z"
            fix = (
                {"mode": 3, "lat": 45 + second / 9000, "lon": 7.0, "speed": 12}
                if second < 10
                else {"mode": 1}
            )
            client.sendall(json.dumps({"class": "TPV", "time": moment, **fix}).encode() + b"\n")
            if 4 <= second < 200:
                wait_until(lambda: elm.speed_read_at == elm.second, every_s=0.002)
            elif second >= 200:
                driven.set()
                threading.Event().wait(0.2)

    with serving(elm.talk) as dongle, serving(blind_gpsd) as receiver:
        with running_agent(home, "--obd", f"socket://{dongle}", "--gpsd", receiver) as agent:
            assert driven.wait(120)
            wait_until(
                lambda: {"no_fix", "warning_light", "low_battery"} <= causes(collector).keys(), every_s=0.3
            )
            assert "while the vehicle moves" in causes(collector)["no_fix"]
            agent.end(signal.SIGTERM)
        with running_agent(home, "--gpsd", receiver):
            wait_until(lambda: "with hardly a fix" in causes(collector).get("no_fix", ""), every_s=0.3)


def test_parts_that_do_not_answer_are_named(collector, tmp_path):
    home = enrolled(collector, tmp_path / "agent")
    with (
        serving(lambda _: None) as dongle,
        serving(lambda _: None) as receiver,
        running_agent(home, "--obd", f"socket://{dongle}", "--gpsd", receiver),
    ):
        wait_until(lambda: {"dongle_unplugged", "no_receiver"} <= causes(collector).keys(), every_s=0.3)
    assert collector.status()["car-1"]["health"]["disk_free_bytes"] > 0
