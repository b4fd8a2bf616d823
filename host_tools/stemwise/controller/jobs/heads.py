"""A head as a job carries it: in whole numbers for the controller, and whole for the office."""

import math
from dataclasses import astuple
from typing import Any

import msgpack
from stemwise_head.bucking.loops import LOSS_ONE
from stemwise_link import layouts
from stemwise_link.fields import laid_out
from stemwise_link.job import GAIN_ONE
from stemwise_link.limits import MAX_LOOK_AHEAD_CM, TOP_CM

from ...model.heads.head import Calibration, Head
from ...model.messages import InputError

_RISKY_SDS = 2.5  # the square that stands for the normal tail reaches zero here
# Jobs are stored, so only ever append.
_CALIBRATION_FIELDS = (
    "diameter_bias_mm", "at_diameter_mm", "diameter_bias_se_mm", "diameter_slope",
    "diameter_slope_se", "diameter_sd_mm", "diameter_shared_sd_mm", "stems", "diameters",
    "length_bias_cm", "length_bias_se_cm", "length_sd_cm", "length_stems", "lengths",
)  # fmt: skip


def look_ahead_cm(head: Head | None, asked_m: float) -> int:
    """What lies between the saw and the sensor is measured anyway."""
    if not 0 <= asked_m * 100 <= MAX_LOOK_AHEAD_CM:
        raise InputError(f"the look-ahead must be from 0 to {MAX_LOOK_AHEAD_CM // 100} m")
    asked_cm = round(asked_m * 100)
    if head is None:
        return asked_cm
    if asked_cm > head.free_cm:
        raise InputError(
            f"the look-ahead is {asked_m:g} m, but this head can come back from "
            f"{head.free_cm / 100:g} m at most"
        )
    return int(max(asked_cm, min(head.sensor_to_saw_cm, head.free_cm)))


def wire_head(head: Head, losses: tuple[float, ...], points_for_money: float) -> list[Any]:
    calibration, gain, risk_mm = head.calibration, 1.0, 0.0
    offset_mm = -head.correction_mm(0)
    if calibration:
        gain = 1 / (1 + calibration.diameter_slope)
        offset_mm = calibration.true_mm(0) if calibration.diameter_slope else offset_mm
        spread_mm = math.hypot(calibration.diameter_sd_mm, calibration.diameter_bias_se_mm)
        risk_mm = _RISKY_SDS * spread_mm
    reverse_points = math.ceil(head.reverse_cost_per_m * points_for_money)
    return laid_out(
        layouts.HEAD,
        kerf_cm=head.kerf_cm,
        length_bias_cm=head.length_bias_cm,
        sensor_cm=head.sensor_to_saw_cm,
        reverse_cm=TOP_CM if head.reverse_cm is None else head.reverse_cm,
        reverse_points=min(reverse_points, layouts.MOST_REVERSE_POINTS),
        gain=round(gain * GAIN_ONE),
        offset=round((offset_mm + 0.5) * GAIN_ONE),
        risk_mm=min(round(risk_mm), layouts.MOST_RISK_MM),
        losses=[round(loss * LOSS_ONE) for loss in losses],
    )


def pack_head(head: Head, limits: list[float]) -> bytes:
    """With the order's own limits, since the job's have the margins in them.

    It is opaque to a controller, which knows no floats.
    """
    own = head.calibration
    calibration = own and [getattr(own, field) for field in _CALIBRATION_FIELDS]
    packed: bytes = msgpack.packb([limits, calibration, *astuple(head)[:-1]])
    return packed


def unpack_head(data: bytes) -> tuple[Head, list[float]]:
    limits, calibration, name, sensor_cm, kerf_mm, reverse_m, cost = msgpack.unpackb(data)
    own = calibration and Calibration(**dict(zip(_CALIBRATION_FIELDS, calibration, strict=True)))
    return Head(name, sensor_cm, kerf_mm, reverse_m, cost, own), limits
