# A grid-forming battery for four hours, on any network. It feeds its area after switching.
units:
  battery: {kind: battery, bus: null, rating_mw: null, energy_mwh: null, grid_forming: true}
