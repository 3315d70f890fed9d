# A stage for each regression study. After changing a study, run: python -m tests.dvc_stages
stages:
  microgrid_factorial:
    cmd: gridrel study=microgrid_factorial
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/microgrid_b33.yaml,
      conf/der/none.yaml, conf/load/constant.yaml, conf/load/myhre2023.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml,
      conf/study/microgrid_factorial.yaml, conf/tracking/mlflow.yaml, conf/weather/myhre2023.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/microgrid_factorial/summary.json: {cache: false}
    plots:
    - outputs/microgrid_factorial/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  microgrid_location:
    cmd: gridrel study=microgrid_location
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/microgrid_b33.yaml,
      conf/der/none.yaml, conf/load/constant.yaml, conf/load/myhre2023.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml,
      conf/study/microgrid_location.yaml, conf/tracking/mlflow.yaml, conf/weather/myhre2023.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/microgrid_location/summary.json: {cache: false}
    plots:
    - outputs/microgrid_location/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  microgrid_modes:
    cmd: gridrel study=microgrid_modes
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/microgrid_b33.yaml,
      conf/der/none.yaml, conf/load/constant.yaml, conf/load/myhre2023.yaml, conf/market/none.yaml, conf/market/uniform.yaml,
      conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml,
      conf/reliability/typical.yaml, conf/study/microgrid_modes.yaml, conf/tracking/mlflow.yaml, conf/weather/myhre2023.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/microgrid_modes/summary.json: {cache: false}
    plots:
    - outputs/microgrid_modes/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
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
  rbts_microgrid:
    cmd: gridrel study=rbts_microgrid
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/none.yaml,
      conf/der/rbts_microgrid.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/rbts_microgrid.yaml,
      conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/rbts_microgrid/summary.json: {cache: false}
    plots:
    - outputs/rbts_microgrid/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  rbts_microgrid_battery:
    cmd: gridrel study=rbts_microgrid_battery
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/none.yaml,
      conf/der/rbts_microgrid.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/rbts_microgrid_battery.yaml,
      conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/rbts_microgrid_battery/summary.json: {cache: false}
    plots:
    - outputs/rbts_microgrid_battery/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  rbts_microgrid_placement:
    cmd: gridrel study=rbts_microgrid_placement
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/none.yaml,
      conf/der/rbts_microgrid.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/rbts_microgrid_placement.yaml,
      conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/rbts_microgrid_placement/summary.json: {cache: false}
    plots:
    - outputs/rbts_microgrid_placement/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  storage_deferral:
    cmd: gridrel study=storage_deferral
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/gautam_f4.yaml,
      conf/der/none.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml, conf/market/investor.yaml, conf/market/investor_contract.yaml,
      conf/market/none.yaml, conf/market/operator.yaml, conf/method/monte_carlo.yaml, conf/network/gautam_f4.yaml,
      conf/network/ieee33.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml,
      conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/storage_deferral.yaml, conf/tracking/mlflow.yaml,
      conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/storage_deferral/summary.json: {cache: false}
    plots:
    - outputs/storage_deferral/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  storage_markets:
    cmd: gridrel study=storage_markets
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/gautam_f4.yaml,
      conf/der/none.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml, conf/market/investor.yaml, conf/market/investor_contract.yaml,
      conf/market/none.yaml, conf/market/operator.yaml, conf/method/monte_carlo.yaml, conf/network/gautam_f4.yaml,
      conf/network/ieee33.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml,
      conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/storage_markets.yaml, conf/tracking/mlflow.yaml,
      conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/storage_markets/summary.json: {cache: false}
    plots:
    - outputs/storage_markets/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  storage_value:
    cmd: gridrel study=storage_value
    deps: [pipeline, requirements.txt, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml, conf/der/gautam_f1.yaml,
      conf/der/none.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/market/peak_shaving.yaml,
      conf/method/monte_carlo.yaml, conf/network/gautam_f1.yaml, conf/network/ieee33.yaml, conf/power_flow/none.yaml,
      conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml,
      conf/study/storage_value.yaml, conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/storage_value/summary.json: {cache: false}
    plots:
    - outputs/storage_value/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
