# The charge is drawn at each fault, from no lower than the battery's minimum (Myhre 2023, section 4.3.2).
storage: {kind: uniform, low_soc: 0, high_soc: 1}
