"""Seeded random networks, and rules 1 to 3 written a second time, plainly, on a graph of buses and branches."""

import networkx as nx
import numpy as np
import pandapower as pp


def random_net(seed):
    """Shuffled indices, two or three sources, parallel transformers, ties, rings and mixed switching times."""
    rng = np.random.default_rng(seed)
    net = pp.create_empty_network()
    spare = iter(rng.permutation(1000).tolist())

    def switch(bus, element, et, kind, closed=True):
        failing = {"failure_rate": rng.choice([0, 0, 0.05]), "repair_h": 3.0}
        hours = rng.choice([0.02, 0.5, 1, 2.5])
        pp.create_switch(net, bus, element, et, closed, kind, index=next(spare), switching_h=hours, **failing)

    def line(start, end):
        data = {"failure_rate_per_km": rng.uniform(0.05, 0.3), "repair_h": rng.choice([0.05, 2, 4, 7])}
        return pp.create_line(
            net, start, end, rng.uniform(0.5, 2), "NA2XS2Y 1x240 RM/25 12/20 kV", index=next(spare), **data
        )

    buses = []
    for _ in range(rng.integers(2, 4)):
        high, busbar = (pp.create_bus(net, kv, index=next(spare), failure_rate=0.02, repair_h=2.0) for kv in (110, 20))
        pp.create_ext_grid(net, high, index=next(spare), failure_rate=0.1, repair_h=3.0)
        for _ in range(rng.integers(1, 3)):
            trafo = pp.create_transformer(
                net, high, busbar, "25 MVA 110/20 kV", index=next(spare), failure_rate=0.1, repair_h=9.0
            )
            for bus in (high, busbar):
                switch(bus, trafo, "t", rng.choice(["CB", "CB", "DS"]))
        own = [busbar]
        for _ in range(rng.integers(3, 7)):
            parent, bus = int(rng.choice(own)), pp.create_bus(net, 20, index=next(spare))
            branch = line(parent, bus)
            if kind := "CB" if parent == busbar else rng.choice(["DS", "DS", "fuse", "recloser", ""]):
                switch(parent, branch, "l", kind)
            if rng.random() < 0.4:
                switch(bus, branch, "l", "DS")
            pp.create_load(
                net, bus, rng.uniform(0.1, 1), name=f"at {bus}", index=next(spare), customers=rng.integers(1, 99)
            )
            own.append(bus)
        buses += own[1:]
    for closed in (False, False, rng.random() < 0.3):
        first, second = rng.choice(buses, 2, replace=False).tolist()
        if rng.random() < 0.5:
            switch(first, second, "b", "DS", closed)
        else:
            switch(first, line(first, second), "l", "CB", closed)
    return net


def as_settings(net, name="net.json"):
    pp.to_json(net, name)
    return {"network": "file", "network.path": name}


def _graph(net):
    graph = nx.MultiGraph()
    on_branch = {(row.et, row.element, row.bus): index for index, row in net.switch.iterrows()}
    for et, table, ends in (("l", "line", ("from_bus", "to_bus")), ("t", "trafo", ("hv_bus", "lv_bus"))):
        for index, row in net[table].iterrows():
            for end in ends:
                graph.add_edge((table, index), ("bus", row[end]), switch=on_branch.get((et, index, row[end])))
    for index, row in net.switch[net.switch.et == "b"].iterrows():
        graph.add_edge(("bus", row.bus), ("bus", row.element), switch=index)
    return graph


def expected_indices(net, sustained_h=5 / 60):
    """Each load's frequency and unavailability, with fixed repair times."""
    graph, switches = _graph(net), net.switch

    def reach(starts, crosses, avoiding=frozenset()):
        view = nx.subgraph_view(
            graph,
            filter_node=lambda node: node not in avoiding,
            filter_edge=lambda a, b, key: graph[a][b][key]["switch"] is None or crosses(graph[a][b][key]["switch"]),
        )
        return set().union(*(nx.node_connected_component(view, node) for node in starts if node not in avoiding))

    ends = {data["switch"]: {a, b} for a, b, data in graph.edges(data=True)}
    faults = [
        (row.failure_rate_per_km * row.length_km, row.repair_h, {("line", i)}, None) for i, row in net.line.iterrows()
    ]
    faults += [
        (row.failure_rate, row.repair_h, {(t, i)}, None) for t in ("trafo", "bus") for i, row in net[t].iterrows()
    ]
    faults += [(row.failure_rate, row.repair_h, ends[i], None) for i, row in switches.iterrows()]
    faults += [(row.failure_rate, row.repair_h, set(), i) for i, row in net.ext_grid.iterrows()]
    closed, hours = switches.closed.to_dict(), switches.switching_h.to_dict()
    isolating = (switches.type == "DS").to_dict()
    indices = {name: np.zeros(2) for name in net.load.name}
    for rate, repair_h, struck, lost in (fault for fault in faults if fault[0] > 0):
        sources = [("bus", bus) for index, bus in net.ext_grid.bus.items() if index != lost]
        killed = reach(struck, lambda switch: closed[switch] and isolating[switch])
        fed = reach(sources, closed.get, killed)
        after = {switch: closed[switch] and not (ends[switch] & killed and ends[switch] & fed) for switch in closed}
        off_h = {load.name: repair_h for load in net.load.itertuples() if ("bus", load.bus) not in fed}
        for time_h in sorted(set(hours.values())):
            dead = reach(struck, lambda switch, now=time_h, after=after: after[switch] and hours[switch] > now)
            back = reach(sources, lambda switch, now=time_h, after=after: after[switch] or hours[switch] <= now, dead)
            for load in net.load.itertuples():
                if load.name in off_h and ("bus", load.bus) in back:
                    off_h[load.name] = min(off_h[load.name], time_h)
        for name, duration_h in off_h.items():
            indices[name] += rate * np.array([1, duration_h]) * (duration_h > sustained_h)
    return indices
