kind: pandapower
name: mv_oberrhein  # a function of pandapower.networks
