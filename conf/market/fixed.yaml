# Every fault finds the batteries at this share of their energy.
storage: {kind: fixed, soc: 0.5}
