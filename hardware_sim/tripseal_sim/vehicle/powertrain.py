"""From the power at the wheels to rpm, air and fuel, a second at a time.

Fuel follows a Willans line: the work delivered plus the engine's friction, over its indicated efficiency.
Air follows from fuel (petrol) or from swept volume (diesel), so the ECU's rate, air flow with lambda, and
speed-density all describe the same burn.
"""

from .car import FUEL_TYPE_CODES, Car

Readings = dict[str, float]

RPM_PER_KMH = (115, 65, 44, 33, 26, 22)  # by gear
IDLE_RPM = 780
LOWEST_CRUISING_RPM = 1400
CUT_OFF_RPM = 1200
FRICTION_KPA = 170  # mean effective pressure lost to friction and pumping
INDICATED_EFFICIENCY = {"petrol": 0.36, "diesel": 0.43, "hybrid": 0.40}
DRIVELINE_EFFICIENCY = 0.9
MOTOR_EFFICIENCY = 0.85
ACCESSORIES_KW = 0.6
VOLUMETRIC_EFFICIENCY = 0.85
INTAKE_C = 25
AIR_J_PER_KG_K = 287.05
AMBIENT_KPA = 101
CLOSED_THROTTLE_KPA = 20
LEANEST_LAMBDA, LEANEST_DIESEL_LAMBDA = 1.999, 31.99  # the most that the lambda PIDs can say
SMOKE_LIMIT_LAMBDA = 1.3
CLOSED_LOOP, FUEL_CUT_OFF = 2, 4  # PID 03
RESTING_V, CHARGING_V = 12.5, 14.2

BATTERY_KWH = {"hybrid": 1.3, "electric": 55}
HYBRID_TARGET_PCT, HYBRID_LOWEST_PCT, HYBRID_HIGHEST_PCT = 60, 45, 80
HYBRID_ELECTRIC_KMH, HYBRID_MOTOR_KW, HYBRID_CHARGE_KW = 45, 12, 4


class Powertrain:
    def __init__(self, car: Car) -> None:
        self.car = car
        self.battery_pct = 85.0 if car.kind == "electric" else float(HYBRID_TARGET_PCT)

    def step(self, speed_mps: float, acceleration_mps2: float) -> Readings:
        """Run for one second with the ignition on."""
        car, speed_kmh = self.car, speed_mps * 3.6
        wheel_kw = car.wheel_power_kw(speed_mps, acceleration_mps2)
        readings: Readings = {
            "obd_speed_kmh": speed_kmh,
            "fuel_type": FUEL_TYPE_CODES[car.kind],
            "mil": int(car.warning_light),
            "voltage_v": CHARGING_V,
        }
        if car.kind == "electric":
            self._use_motor(wheel_kw)
        elif car.kind == "hybrid":
            readings |= self._hybrid(speed_kmh, wheel_kw)
        else:
            readings |= self._engine(speed_kmh, wheel_kw)
        if car.kind in BATTERY_KWH:
            readings["battery_pct"] = self.battery_pct
        return readings

    def _use_motor(self, wheel_kw: float, accessories_kw: float = ACCESSORIES_KW) -> None:
        drawn_kw = wheel_kw / MOTOR_EFFICIENCY if wheel_kw > 0 else wheel_kw * MOTOR_EFFICIENCY
        used_pct = (drawn_kw + accessories_kw) / 3600 / BATTERY_KWH[self.car.kind] * 100
        full_pct = HYBRID_HIGHEST_PCT if self.car.kind == "hybrid" else 100
        self.battery_pct = max(0, min(full_pct, self.battery_pct - used_pct))

    def _hybrid(self, speed_kmh: float, wheel_kw: float) -> Readings:
        reserve_pct = HYBRID_LOWEST_PCT if speed_kmh < HYBRID_ELECTRIC_KMH else HYBRID_TARGET_PCT
        if wheel_kw < 0 or (wheel_kw < HYBRID_MOTOR_KW and self.battery_pct > reserve_pct):
            self._use_motor(wheel_kw)
            return self._burn(rpm=0, fuel_gps=0)
        charge_kw = HYBRID_CHARGE_KW if self.battery_pct < HYBRID_TARGET_PCT else 0
        self._use_motor(-charge_kw, accessories_kw=0)
        return self._engine(speed_kmh, wheel_kw + charge_kw)

    def _engine(self, speed_kmh: float, wheel_kw: float) -> Readings:
        rpm = engine_rpm(speed_kmh, wheel_kw)
        if wheel_kw < 0 and rpm > CUT_OFF_RPM:
            return self._burn(rpm, fuel_gps=0)
        friction_kw = FRICTION_KPA * self._swept_lps(rpm) / 1000
        work_kw = max(wheel_kw, 0) / DRIVELINE_EFFICIENCY + ACCESSORIES_KW + friction_kw
        return self._burn(rpm, work_kw / INDICATED_EFFICIENCY[self.car.kind] / self.car.fuel.kj_per_g)

    def _swept_lps(self, rpm: float) -> float:
        return self.car.displacement_l * rpm / 120

    def _burn(self, rpm: float, fuel_gps: float) -> Readings:
        fuel = self.car.fuel
        gps_per_kpa = (
            VOLUMETRIC_EFFICIENCY * self._swept_lps(rpm) * 1000 / AIR_J_PER_KG_K / (INTAKE_C + 273.15)
        )
        needed_gps = fuel_gps * fuel.air_per_fuel
        if self.car.kind == "diesel":
            air_gps = max(AMBIENT_KPA * gps_per_kpa, SMOKE_LIMIT_LAMBDA * needed_gps)
            mixture = {"lambda_measured": min(air_gps / max(needed_gps, 1e-9), LEANEST_DIESEL_LAMBDA)}
        else:
            air_gps = needed_gps or CLOSED_THROTTLE_KPA * gps_per_kpa
            mixture = {
                "lambda_commanded": 1 if fuel_gps else LEANEST_LAMBDA,
                "fuel_status": CLOSED_LOOP if fuel_gps else FUEL_CUT_OFF if rpm else 0,
            }
        return mixture | {
            "rpm": rpm,
            "maf_gps": air_gps,
            "map_kpa": air_gps / gps_per_kpa if rpm else AMBIENT_KPA,
            "intake_c": INTAKE_C,
            "load_pct": min(100, 100 * needed_gps / (AMBIENT_KPA * gps_per_kpa)) if rpm else 0,
            "fuel_rate_lph": fuel_gps * 3600 / fuel.g_per_l,
        }


def engine_rpm(speed_kmh: float, wheel_kw: float) -> float:
    """In the highest gear that keeps the engine fast enough for the power asked of it."""
    wanted_rpm = LOWEST_CRUISING_RPM + 35 * max(wheel_kw, 0)
    in_gear = [speed_kmh * ratio for ratio in RPM_PER_KMH]
    return max(IDLE_RPM, min((rpm for rpm in in_gear if rpm >= wanted_rpm), default=in_gear[0]))
