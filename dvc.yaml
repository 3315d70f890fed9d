# A stage for each regression study. After changing a study, run: python -m tests.dvc_stages
stages:
  rbts:
    cmd: gridrel study=rbts
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/none.yaml,
      conf/load/constant.yaml, conf/market/none.yaml, conf/method/analytical.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/network/rbts_bus2.yaml, conf/network/rbts_bus5.yaml, conf/network/rbts_bus6.yaml,
      conf/network/rbts_bus6_f4.yaml, conf/network/six_bus.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/rbts_cables.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/six_bus.yaml,
      conf/reliability/typical.yaml, conf/study/rbts.yaml, conf/tracking/mlflow.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/rbts/summary.json: {cache: false}
    plots:
    - outputs/rbts/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
