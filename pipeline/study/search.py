"""The first step of every study, for the command and for Python alike: one that searches for its cells finds them."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from pipeline.methods.workers import Progress
from pipeline.study.planning.planner import Investments, Planner
from pipeline.study.request import Request
from pipeline.study.sizing import RunDesign, Sizer


def with_its_cells(
    request: Request, run_design: RunDesign, showing: Callable[[str], AbstractContextManager[Progress]]
) -> tuple[Request, Investments | None]:
    """Returns the request as a study like any other, and the investment plan if it has searched for one.

    `run_design` runs one design of a sizing study. `showing` gives the progress bar for what is counted.
    """
    if request.study and request.study.investment:
        planner = Planner(request, request.study.investment)
        with showing("options") as progress:
            investments = planner.invest(progress)
        return planner.as_study(investments), investments
    if request.study and request.study.sizing:
        with showing("designs settled") as progress:
            return Sizer(request, request.study.sizing).search(run_design, progress), None
    return request, None
