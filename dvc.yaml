# A stage for each regression study. After changing a study, run: make generated
stages:
  automation:
    cmd: gridrel study=automation
    deps: [pipeline, requirements.txt, conf/baseline/automation.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/controller/smart.yaml, conf/controller/smart_ict.yaml, conf/der/none.yaml,
      conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ict_feeder.yaml,
      conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml, conf/reliability/ict_feeder.yaml, conf/reliability/myhre2023.yaml,
      conf/reliability/typical.yaml, conf/study/automation.yaml, conf/tracking/mlflow.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/automation/summary.json: {cache: false}
    plots:
    - outputs/automation/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  generation_margin:
    cmd: gridrel study=generation_margin
    deps: [pipeline, requirements.txt, conf/baseline/generation_margin.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml,
      conf/method/margin.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/typical.yaml, conf/study/generation_margin.yaml, conf/tracking/mlflow.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/generation_margin/summary.json: {cache: false}
    plots:
    - outputs/generation_margin/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  investment:
    cmd: gridrel study=investment
    deps: [pipeline, requirements.txt, conf/baseline/investment.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml,
      conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml, conf/power_flow/none.yaml,
      conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml,
      conf/study/investment.yaml, conf/tracking/mlflow.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/investment/summary.json: {cache: false}
    plots:
    - outputs/investment/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  islanding_markov:
    cmd: gridrel study=islanding_markov
    deps: [pipeline, requirements.txt, conf/baseline/islanding_markov.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/lauzon_staged.yaml, conf/controller/manual.yaml, conf/der/lauzon_f1.yaml, conf/der/none.yaml,
      conf/history/none.yaml, conf/load/constant.yaml, conf/load/shaped.yaml, conf/market/none.yaml, conf/market/uniform.yaml,
      conf/method/markov.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/lauzon_f1.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/typical.yaml, conf/study/islanding_markov.yaml, conf/tracking/mlflow.yaml, conf/weather/lauzon2023.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/islanding_markov/summary.json: {cache: false}
    plots:
    - outputs/islanding_markov/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  microgrid_factorial:
    cmd: gridrel study=microgrid_factorial
    deps: [pipeline, requirements.txt, conf/baseline/microgrid_factorial.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/microgrid_b33.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/myhre2023.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml, conf/study/microgrid_factorial.yaml, conf/tracking/mlflow.yaml,
      conf/weather/myhre2023.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/microgrid_factorial/summary.json: {cache: false}
    plots:
    - outputs/microgrid_factorial/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  microgrid_location:
    cmd: gridrel study=microgrid_location
    deps: [pipeline, requirements.txt, conf/baseline/microgrid_location.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/microgrid_b33.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/myhre2023.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml, conf/study/microgrid_location.yaml, conf/tracking/mlflow.yaml,
      conf/weather/myhre2023.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/microgrid_location/summary.json: {cache: false}
    plots:
    - outputs/microgrid_location/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  microgrid_modes:
    cmd: gridrel study=microgrid_modes
    deps: [pipeline, requirements.txt, conf/baseline/microgrid_modes.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/microgrid_b33.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/myhre2023.yaml, conf/market/none.yaml, conf/market/uniform.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml,
      conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml, conf/study/microgrid_modes.yaml,
      conf/tracking/mlflow.yaml, conf/weather/myhre2023.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/microgrid_modes/summary.json: {cache: false}
    plots:
    - outputs/microgrid_modes/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  power_quality:
    cmd: gridrel study=power_quality
    deps: [pipeline, requirements.txt, conf/baseline/power_quality.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml,
      conf/method/analytical.yaml, conf/method/monte_carlo.yaml, conf/method/sags.yaml, conf/network/gautam_quality.yaml,
      conf/network/ieee33.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml,
      conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/power_quality.yaml, conf/tracking/mlflow.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/power_quality/summary.json: {cache: false}
    plots:
    - outputs/power_quality/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  rbts:
    cmd: gridrel study=rbts
    deps: [pipeline, requirements.txt, conf/baseline/rbts.json, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml,
      conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml, conf/method/analytical.yaml,
      conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/rbts_bus2.yaml, conf/network/rbts_bus5.yaml,
      conf/network/rbts_bus6.yaml, conf/network/rbts_bus6_f4.yaml, conf/network/six_bus.yaml, conf/power_flow/none.yaml,
      conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_cables.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/six_bus.yaml, conf/reliability/typical.yaml, conf/study/rbts.yaml, conf/tracking/mlflow.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/rbts/summary.json: {cache: false}
    plots:
    - outputs/rbts/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  rbts_microgrid:
    cmd: gridrel study=rbts_microgrid
    deps: [pipeline, requirements.txt, conf/baseline/rbts_microgrid.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/der/rbts_microgrid.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/typical.yaml, conf/study/rbts_microgrid.yaml, conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/rbts_microgrid/summary.json: {cache: false}
    plots:
    - outputs/rbts_microgrid/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  rbts_microgrid_battery:
    cmd: gridrel study=rbts_microgrid_battery
    deps: [pipeline, requirements.txt, conf/baseline/rbts_microgrid_battery.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/der/rbts_microgrid.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/typical.yaml, conf/study/rbts_microgrid_battery.yaml, conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/rbts_microgrid_battery/summary.json: {cache: false}
    plots:
    - outputs/rbts_microgrid_battery/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  rbts_microgrid_placement:
    cmd: gridrel study=rbts_microgrid_placement
    deps: [pipeline, requirements.txt, conf/baseline/rbts_microgrid_placement.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/der/rbts_microgrid.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/ieee_rts.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/rbts_bus6_f4.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/typical.yaml, conf/study/rbts_microgrid_placement.yaml, conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/rbts_microgrid_placement/summary.json: {cache: false}
    plots:
    - outputs/rbts_microgrid_placement/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  ride_through:
    cmd: gridrel study=ride_through
    deps: [pipeline, requirements.txt, conf/baseline/ride_through.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/gautam_quality.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/ieee_rts.yaml, conf/market/fixed.yaml, conf/market/none.yaml, conf/method/analytical.yaml, conf/method/monte_carlo.yaml,
      conf/method/sags.yaml, conf/network/gautam_quality.yaml, conf/network/ieee33.yaml, conf/power_flow/none.yaml,
      conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml,
      conf/study/ride_through.yaml, conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/ride_through/summary.json: {cache: false}
    plots:
    - outputs/ride_through/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  storage_deferral:
    cmd: gridrel study=storage_deferral
    deps: [pipeline, requirements.txt, conf/baseline/storage_deferral.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/gautam_f4.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/shaped.yaml, conf/market/investor.yaml, conf/market/investor_contract.yaml, conf/market/none.yaml,
      conf/market/operator.yaml, conf/method/monte_carlo.yaml, conf/network/gautam_f4.yaml, conf/network/ieee33.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml,
      conf/reliability/typical.yaml, conf/study/storage_deferral.yaml, conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/storage_deferral/summary.json: {cache: false}
    plots:
    - outputs/storage_deferral/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  storage_markets:
    cmd: gridrel study=storage_markets
    deps: [pipeline, requirements.txt, conf/baseline/storage_markets.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/gautam_f4.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/ieee_rts.yaml, conf/load/shaped.yaml, conf/market/investor.yaml, conf/market/investor_contract.yaml,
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
    deps: [pipeline, requirements.txt, conf/baseline/storage_value.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/gautam_f1.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/shaped.yaml, conf/market/none.yaml, conf/market/peak_shaving.yaml, conf/method/monte_carlo.yaml,
      conf/network/gautam_f1.yaml, conf/network/ieee33.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/rbts_lines.yaml, conf/reliability/typical.yaml, conf/study/storage_value.yaml,
      conf/tracking/mlflow.yaml, conf/weather/enevoldsen2021.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/storage_value/summary.json: {cache: false}
    plots:
    - outputs/storage_value/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  storms:
    cmd: gridrel study=storms
    deps: [pipeline, requirements.txt, conf/baseline/storms.json, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml,
      conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml,
      conf/network/ieee33.yaml, conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml,
      conf/reliability/typical.yaml, conf/study/storms.yaml, conf/tracking/mlflow.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/storms/summary.json: {cache: false}
    plots:
    - outputs/storms/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  substation:
    cmd: gridrel study=substation
    deps: [pipeline, requirements.txt, conf/baseline/substation.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml,
      conf/method/analytical.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/network/substation.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml,
      conf/study/substation.yaml, conf/tracking/mlflow.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/substation/summary.json: {cache: false}
    plots:
    - outputs/substation/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  survivability:
    cmd: gridrel study=survivability
    deps: [pipeline, requirements.txt, conf/baseline/survivability.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/controller/smart.yaml, conf/controller/smart_ict.yaml, conf/der/none.yaml,
      conf/history/none.yaml, conf/load/constant.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/method/scenario.yaml,
      conf/network/ict_feeder.yaml, conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml, conf/reliability/ict_feeder.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml, conf/study/survivability.yaml, conf/tracking/mlflow.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/survivability/summary.json: {cache: false}
    plots:
    - outputs/survivability/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  survival:
    cmd: gridrel study=survival
    deps: [pipeline, requirements.txt, conf/baseline/survival.json, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml,
      conf/der/hospital.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/load/ieee_rts.yaml,
      conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/method/survival.yaml, conf/network/ieee33.yaml,
      conf/power_flow/none.yaml, conf/power_flow/pandapower.yaml, conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml,
      conf/study/survival.yaml, conf/tracking/mlflow.yaml, conf/weather/myhre2023.yaml, conf/weather/none.yaml]
    metrics:
    - outputs/survival/summary.json: {cache: false}
    plots:
    - outputs/survival/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  v2g:
    cmd: gridrel study=v2g
    deps: [pipeline, requirements.txt, conf/baseline/v2g.json, conf/compute/local.yaml, conf/config.yaml, conf/controller/manual.yaml,
      conf/der/ev.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml, conf/load/myhre2023.yaml,
      conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml, conf/study/v2g.yaml, conf/tracking/mlflow.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/v2g/summary.json: {cache: false}
    plots:
    - outputs/v2g/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
  v2g_factorial:
    cmd: gridrel study=v2g_factorial
    deps: [pipeline, requirements.txt, conf/baseline/v2g_factorial.json, conf/compute/local.yaml, conf/config.yaml,
      conf/controller/manual.yaml, conf/der/ev.yaml, conf/der/none.yaml, conf/history/none.yaml, conf/load/constant.yaml,
      conf/load/myhre2023.yaml, conf/market/none.yaml, conf/method/monte_carlo.yaml, conf/network/ieee33.yaml, conf/power_flow/pandapower.yaml,
      conf/reliability/myhre2023.yaml, conf/reliability/typical.yaml, conf/study/v2g_factorial.yaml, conf/tracking/mlflow.yaml,
      conf/weather/none.yaml]
    metrics:
    - outputs/v2g_factorial/summary.json: {cache: false}
    plots:
    - outputs/v2g_factorial/expectations.csv: {cache: false, x: deviation_percent, y: cell, template: scatter}
