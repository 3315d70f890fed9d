# `dvc init` once, in a git repository; then `dvc repro` reruns the study when its inputs have changed.
stages:
  switching:
    cmd: gridrel study=switching
    deps: [conf, network]
    metrics:
      - outputs/switching/summary.json: {cache: false}
