"""What do we repair first, and what does that gain?"""

from dashboard import state
from dashboard.maps import Shading, value_map


def render() -> None:
    plan = state.current_plan()
    value_map(plan.community, zones=Shading("Days without power", plan.recovery.zone_day))
