# `dvc init` once, in a git repository. Then `dvc repro` reruns a study when its inputs or gridrel have changed.
# Try: dvc exp run -S conf/reliability/mine.yaml:line.repair_h=8; dvc params diff; dvc metrics diff; dvc plots show
stages:
  version:
    cmd: gridrel --version > gridrel.version
    always_changed: true
    outs:
      - gridrel.version: {cache: false}
  study:
    foreach: [alternatives, switching]  # add each study of yours
    do:
      # study.expect=[] lets an experiment leave the baseline. The workflow in .github/ holds the studies to it.
      cmd: gridrel study=${item} "study.expect=[]" output_dir=outputs/${item}
      deps: [conf, network, gridrel.version]
      params:
        - conf/config.yaml:
        - conf/network/mine.yaml:
        - conf/reliability/mine.yaml:
        - conf/study/${item}.yaml:
      metrics:
        - outputs/${item}/summary.json: {cache: false}
      outs:
        - outputs/${item}/results.csv: {cache: false}
plots:
  - outputs/alternatives/results.csv: {template: bar_horizontal, x: saidi_h, y: case, title: SAIDI by alternative}
  - outputs/switching/results.csv: {template: bar_horizontal, x: saidi_h, y: case, title: SAIDI by switching}
