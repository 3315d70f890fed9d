"""The ways in which one component's fault can go, each with its chance."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.response.repair import Course, RepairLaw
from pipeline.response.responses import Responses
from pipeline.response.state import Gear, Strike


class Occasion(NamedTuple):
    component: int
    level: int


class Variant(NamedTuple):
    chance: float
    strike: Strike
    course: Course


def variants(responses: Responses, law: RepairLaw, occasions: Sequence[Occasion]) -> list[list[Variant]]:
    rules = responses.rules
    sites, repair_h = (rules.network.components[key].to_list() for key in ("site", "repair_h"))
    ways = []
    for component, level in occasions:
        site = sites[component]
        shutdown = rules.controller.internal_shutdown_probability * rules.in_microgrid[list(site.zones)].any()
        gears = (1 - shutdown, Gear()), (shutdown, Gear(shuts_down=True))
        ways.append([(chance, Strike(site, level, gear)) for chance, gear in gears if chance])
    distinct = list(dict.fromkeys(strike for some in ways for _, strike in some))
    stages = dict(zip(distinct, responses.alone(distinct), strict=True))
    return [
        [
            Variant(chance, strike, law.course(responses, stages[strike], repair_h[occasion.component]))
            for chance, strike in some
        ]
        for occasion, some in zip(occasions, ways, strict=True)
    ]
