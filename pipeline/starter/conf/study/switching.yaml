# yaml-language-server: $schema=../../.gridrel/schema/study.json
description: What the tie and faster switching are worth.

factors:
  controller.use_ties: [false, true]
  reliability.switch.switching_h: [1, 0.25]

expect:
  - {baseline: true, relative: 0.001}  # once you trust the results: gridrel accept study=switching
