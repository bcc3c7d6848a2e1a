"""The routes of the local API. docs/local-api.md describes them."""

from pathlib import Path

from msgspec.structs import asdict

from tripseal_protocol.codec import decode
from tripseal_protocol.osmand import MAX_BODY_BYTES, parse_osmand
from tripseal_protocol.plans import MAX_PLAN_BYTES, Plan
from tripseal_protocol.ride_token import RIDE_TOKEN_MS, RideClaim, issue_ride_token
from tripseal_protocol.samples import Sample
from tripseal_protocol.version import VERSION

from ..identity import load_key
from ..recorder.core import Recorder
from ..recorder.shell import RecorderShell
from ..recorder.sightings import SIGHTING_MS
from ..recorder.waiting import NotNow
from ..store import Store
from . import bodies
from .handler import OSMAND_PATH, Request, Route, Routes
from .trips import recent_trips


def routes(home: Path, store: Store, recorder: RecorderShell) -> Routes:
    api = _Api(home, store, recorder)
    return {
        ("GET", "/v1/status"): Route(api.status),
        ("GET", "/v1/trips"): Route(api.trips),
        ("GET", "/v1/vehicle"): Route(api.vehicle),
        ("POST", "/v1/fixes"): Route(api.fixes, MAX_BODY_BYTES),
        ("GET", OSMAND_PATH): Route(api.osmand),
        ("POST", OSMAND_PATH): Route(api.osmand, MAX_BODY_BYTES),
        ("POST", "/v1/sightings"): Route(api.sighting),
        ("POST", "/v1/ride-token"): Route(api.ride_token),
        ("POST", "/v1/ride"): Route(api.get_in),
        ("DELETE", "/v1/ride"): Route(api.get_out),
        ("POST", "/v1/plans"): Route(api.plan, MAX_PLAN_BYTES),
        ("POST", "/v1/pause"): Route(api.pause),
        ("POST", "/v1/resume"): Route(api.resume),
    }


class _Api:
    def __init__(self, home: Path, store: Store, recorder: RecorderShell) -> None:
        self._home, self._store, self._recorder = home, store, recorder

    def status(self, _: Request) -> object:
        return {
            "software": VERSION,
            "device": self._store.enrolment.device,
            "time_ms": self._recorder.time_ms,
            **asdict(self._recorder.health),
            "paused_until_ms": self._recorder.paused_until_ms,
            "pending": self._store.queue.tally().pending,
        }

    def trips(self, request: Request) -> object:
        return {"trips": list(recent_trips(self._store, request.query))}

    def vehicle(self, _: Request) -> object:
        heard = self._recorder.call(lambda core, now_s: core.handed_in.heard(now_s))
        return {
            **asdict(self._recorder.vehicle),
            "heard": [{"dongle": each.dongle, "via": each.via} for each in heard],
        }

    def fixes(self, request: Request) -> object:
        fixes = decode(request.body, bodies.FixesBody, "list of fixes").fixes
        samples = [Sample(**asdict(fix)) for fix in fixes if fix.lat or fix.lon]
        taken = self._recorder.on_phone_fixes(sorted(samples, key=lambda sample: sample.time_ms))
        return {"taken": taken, "set_aside": len(fixes) - taken}

    def osmand(self, request: Request) -> None:
        self._recorder.on_phone_fixes(parse_osmand(request.query, request.body).samples)

    def sighting(self, request: Request) -> object:
        dongle = decode(request.body, bodies.SightingBody, "sighting").dongle
        self._recorder.call(lambda core, now_s: core.handed_in.on_sighting(dongle, now_s))
        return {"dongle": dongle, "holds_s": SIGHTING_MS // 1000}

    def ride_token(self, _: Request) -> object:
        enrolment, dongle = self._store.enrolment, self._recorder.vehicle.dongle
        if dongle is None or not self._recorder.dongle_answers:
            raise NotNow("no dongle answers this agent; ask the driver's agent, with its dongle plugged in")
        now_ms = self._recorder.call(_time_of_issue_ms)
        claim = RideClaim(dongle, enrolment.device, now_ms, now_ms + RIDE_TOKEN_MS)
        return {"token": issue_ride_token(load_key(self._home, enrolment.chain), claim), **asdict(claim)}

    def get_in(self, request: Request) -> object:
        token = decode(request.body, bodies.RideBody, "ride").token.strip()
        return self._recorder.call(lambda core, now_s: core.handed_in.on_token(token, now_s))

    def get_out(self, _: Request) -> object:
        self._recorder.call(lambda core, now_s: core.handed_in.end_tokens(now_s))
        return {}

    def plan(self, request: Request) -> object:
        undated = Plan(time_ms=0, **asdict(decode(request.body, bodies.PlanBody, "plan")))
        time_ms = self._recorder.call(lambda core, now_s: core.handed_in.on_plan(undated, now_s))
        return {"scheme": undated.scheme, "time_ms": time_ms}

    def pause(self, request: Request) -> object:
        for_s = decode(request.body or b"{}", bodies.PauseBody, "pause").for_s
        for_ms = None if for_s is None else round(for_s * 1000)
        self._recorder.change_pause(lambda core, now_s: core.begin_pause(for_ms, now_s))
        return self.status(request)

    def resume(self, request: Request) -> object:
        self._recorder.change_pause(lambda core, now_s: core.end_pause(now_s))
        return self.status(request)


def _time_of_issue_ms(core: Recorder, monotonic_s: float) -> int:
    if core.pause.active:
        raise NotNow("recording is paused, so no ride could be shown; resume first")
    if core.clock.trust == "untrusted":
        raise NotNow("the agent does not know the time yet; ask again once it has a fix")
    return core.clock.time_ms(monotonic_s)
