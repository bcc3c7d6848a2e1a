"""The recorder's core, on a clock that the test turns."""

from types import SimpleNamespace

from tripseal_agent.gnss.fixes import Fix
from tripseal_agent.obd.dongle import Round
from tripseal_agent.recorder.clock import AgentClock
from tripseal_agent.recorder.core import Recorder
from tripseal_agent.recorder.parts import SaveRunUp, Seal
from tripseal_agent.recorder.waiting import Keep
from tripseal_calc.trip_detection import TripLimits
from tripseal_protocol.messages import Health

MARCH_2026_MS = 1_772_438_400_000


class Bench:
    def __init__(self, wall_ms=0, kind=Recorder, pause=None, kept=None):
        self.now_s, self.true_ms, self.lat = 100.0, MARCH_2026_MS, 45.0
        self.health = Health(dongle="ok", receiver="ok")
        self.synchronised = False
        self.polls, self.open, self.reports = [], [], []
        self.kept, self.run_up, self.run_up_writes = kept, [], 0
        self.recorder = kind(
            AgentClock(wall_ms, self.now_s), TripLimits(), self._write, self._poll, pause, kept
        )

    def drive(self, seconds, kmh=50, *, fix=True, obd=False, pace=1.0):
        for _ in range(seconds):
            self.true_ms += 1000
            self.lat += kmh / 3.6 / 111_195
            if fix:
                self.recorder.on_fix(Fix(self.true_ms, self.lat, 7, kmh), self.now_s)
            for quarter in range(4):
                asked = len(self.polls)
                system_ms = self.true_ms + quarter * 250 if self.synchronised else None
                self.recorder.on_time(self.now_s, self.health, system_ms)
                if obd and len(self.polls) > asked:
                    self.answer(obd_speed_kmh=kmh)
                self.now_s += pace / 4
            if obd and fix:
                self.answer(after_s=-0.9 * pace, obd_speed_kmh=kmh)

    def answer(self, after_s=0.0, vin=None, **readings):
        polled = Round(
            tag=self.polls[-1][0], monotonic_s=self.now_s + after_s, readings=readings, vin=vin, dongle="D1"
        )
        self.recorder.on_round(polled)

    def restarted(self, off_s):
        """After a power cut before any trip."""
        bench = Bench()
        bench.true_ms, bench.lat, bench.run_up = self.true_ms + off_s * 1000, self.lat, self.run_up
        bench.recorder.run_up.restore(self.run_up)
        return bench

    def finish(self):
        self.recorder.close("shutdown")
        return self.reports

    def _poll(self, tag, moving, _stirring):
        self.polls.append((tag, moving))

    def _write(self, command):
        if isinstance(command, Keep):
            self.kept = command
            return
        if isinstance(command, SaveRunUp):
            earlier = [] if command.replaces else self.run_up
            self.run_up = earlier if command.chunk is None else [*earlier, command.chunk]
            self.run_up_writes += 1
            return
        if not isinstance(command, Seal):
            self.run_up = []
            self.open = [command] if command.replaces else [*self.open, command]
            return
        saves, self.open = self.open, []
        report = SimpleNamespace(
            ended=command.ended,
            clock=saves[-1].clock,
            part=saves[-1].part,
            samples=[sample for save in saves for sample in save.chunk.samples()],
            **{
                name: [each for save in saves for each in getattr(save.chunk, name)]
                for name in ("vins", "sightings", "outages", "plans")
            },
        )
        report.times_ms = [sample.time_ms for sample in report.samples]
        assert report.times_ms == sorted(set(report.times_ms))
        report.length_s = (report.times_ms[-1] - report.times_ms[0]) / 1000
        self.reports.append(report)
