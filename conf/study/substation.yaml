description: >
  A single bus, a sectioned bus and a ring, each with two lines and two loads, with breakers that fail or stick and
  with planned work. Monte Carlo lets outages overlap, so it meets the second order.

settings:
  network: substation
  power_flow: none
  reliability.repair_distribution: fixed

cases:
  single_bus: {network.name: single_bus}
  sectioned_bus: {network.name: sectioned_bus}
  ring_bus: {network.name: ring_bus}

factors:
  way:
    first_order: {method: analytical}
    second_order: {method: analytical, method.order: 2}
    simulated: {method.years: 200000}

indices: [saifi, saidi_h, planned_saidi_h]

# A line fails once a year. A bus fails 0.02 times, for 6 h, and a breaker 0.02 times, for 24 h. A breaker sticks with a
# probability of 0.05, and switching takes 1 h. Each load loses its bus for 0.25 × 4 h of work, and its own breaker, which
# it has not in the ring, for 0.5 × 8 h.
expect:
  # The bus, four breakers, and either line with its breaker stuck: 0.02 + 4 × 0.02 + 2 × 0.05.
  - &on_paper
    source: On paper
    where: {case: single_bus, way: first_order}
    values: {saifi: 0.2, saidi_h: 0.76, planned_saifi: 0.75, planned_saidi_h: 5}
    absolute: 0.00001
  # Its bus, three breakers, its line with a stuck breaker, and 0.11 faults of the other half with a stuck coupler.
  - <<: *on_paper
    where: {case: sectioned_bus, way: first_order}
    values: {saifi: 0.1355, saidi_h: 0.6955, planned_saifi: 0.75, planned_saidi_h: 5}
  - <<: *on_paper
    source: An independent enumeration, tests/plain_pairs.py
    where: {case: ring_bus, way: first_order}
    values: {saifi: 0.17089, saidi_h: 0.27089, planned_saifi: 0.25, planned_saidi_h: 1}
  # The enumeration leaves out the rarest pairs, and the method's integration is good to 0.1 % of what pairs add.
  - &pairs
    source: An independent enumeration, tests/plain_pairs.py
    where: {case: single_bus, way: [second_order, simulated]}
    values: {saifi: 0.20773, saidi_h: 0.81968, planned_saifi: 0.75, planned_saidi_h: 5.00008}
    absolute: 0.0001
    standard_errors: 4
  - <<: *pairs
    where: {case: sectioned_bus, way: [second_order, simulated]}
    values: {saifi: 0.14456, saidi_h: 0.75956, planned_saifi: 0.75, planned_saidi_h: 5.00007}
  - <<: *pairs
    where: {case: ring_bus, way: [second_order, simulated]}
    values: {saifi: 0.17926, saidi_h: 0.3276, planned_saifi: 0.25, planned_saidi_h: 1}
  - {baseline: true, relative: 0.001}
