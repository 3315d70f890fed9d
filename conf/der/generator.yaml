# A standby generator, on any network. It feeds its area after switching. See der.typical.dispatchable.
units:
  generator: {kind: dispatchable, bus: null, rating_mw: null, grid_forming: true}
