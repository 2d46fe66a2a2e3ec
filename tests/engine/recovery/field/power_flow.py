"""Follow a plan on MV Oberrhein in pandapower, which shares nothing with Relight."""

from typing import NamedTuple
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandapower
import pandas as pd
from pandapower import topology


class Moment(NamedTuple):
    day: float
    supplied: set  # the names of loads
    is_radial: bool
    loading_percent: float
    least_voltage: float


def moments(path, plan):
    """After each operation. Like the plan, it counts on no local generation."""
    net, ids, steps = pandapower.from_json(str(path)), plan.community.link_ids, plan.recovery.schedule.switching
    net.sgen["in_service"] = False
    repaired = dict(zip(ids, plan.recovery.repaired_day, strict=False))
    for day in np.unique(np.append(plan.recovery.repaired_day, steps.day)):
        past = steps.day <= day
        closed = {ids[link]: bool(closes) for link, closes in zip(steps.link[past], steps.closes[past], strict=True)}
        for table in (net.line, net.trafo):
            table["in_service"] = [repaired[name] <= day and closed.get(name, True) for name in table.name]
        net.switch["closed"] = [closed.get(*each) for each in zip(net.switch.name, net.switch.closed, strict=True)]
        graph = topology.create_nxgraph(net)
        graph.add_edges_from(("grid", bus) for bus in net.ext_grid.bus)
        # pandapower writes its results through `values`, which pandas 3 has made read-only.
        with patch.object(pd.Series, "values", property(lambda column: column._values)):
            pandapower.runpp(net, numba=False)
        yield Moment(
            day,
            set(net.load.name[~net.load.bus.isin(topology.unsupplied_buses(net))]),
            nx.is_forest(graph.subgraph(nx.node_connected_component(graph, "grid"))),
            max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max()),
            net.res_bus.vm_pu.min(),
        )
