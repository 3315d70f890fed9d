# controller=smart over the communication network of Myhre 2023, chapter 6. It fits itself to any other network.
defaults:
  - smart

fits_any_network: true  # elsewhere a link runs along each line
automation:
  communication:
    link: {failure_rate: 0.068, repair_h: 3}
    node: {failure_rate: 0, repair_h: 3}
    powered_from: {}  # node: bus. Such a node stops once its bus has been dead for backup_h
    backup_h: 0
    nodes_of: {
      controller: Controller, sensor L1: SL1, sensor L2: SL2, sensor L3: SL3,
      sensor L4: SL4, sensor L5: SL5, sensor L6: SL6, remote L1@B1: ISW1a,
      remote L1@B2: ISW1b, remote L2@B2: ISW2a, remote L2@B3: ISW2b, remote L3@B2: ISW3a,
      remote L3@B4: ISW3b, remote L4@B4: ISW4a, remote L4@B5: ISW4b, remote L5@B3: ISW5a,
      remote L5@B6: ISW5b, remote L6@B4: ISW6a, remote L6@B6: ISW6b,
    }
    links: {
      ICTL1: [Controller, A1], ICTL2: [SL1, A2], ICTL3: [SL2, A2], ICTL4: [SL3, A5],
      ICTL5: [SL4, A5], ICTL6: [SL5, A6], ICTL7: [ISW1a, A2], ICTL8: [ISW1b, A2],
      ICTL9: [ISW2a, A2], ICTL10: [ISW2b, A5], ICTL11: [ISW3a, A5], ICTL12: [ISW3b, A5],
      ICTL13: [ISW4a, A6], ICTL14: [ISW4b, A5], ICTL15: [ISW5a, A6], ICTL16: [ISW5b, A6],
      ICTL17: [SL6, A6], ICTL18: [ISW6a, A6], ICTL19: [ISW6b, A6], ICTL20: [A1, A2],
      ICTL21: [A2, A3], ICTL22: [A1, A4], ICTL23: [A5, A6], ICTL24: [A6, A7],
      ICTL25: [A5, A8], ICTL26: [A3, N1], ICTL27: [N1, N2], ICTL28: [N2, A8],
      ICTL29: [N2, N3], ICTL30: [N2, N10], ICTL31: [N3, N4], ICTL32: [N4, N5],
      ICTL33: [N4, N7], ICTL34: [N4, N8], ICTL35: [N4, N10], ICTL36: [N5, N6],
      ICTL37: [N5, A7], ICTL38: [N6, N7], ICTL39: [N8, N9], ICTL40: [N9, N10],
      ICTL41: [N9, N11], ICTL42: [N11, N12], ICTL43: [N12, A4],
    }
