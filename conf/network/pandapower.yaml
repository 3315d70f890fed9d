# A grid of pandapower's library.
kind: pandapower
name: mv_oberrhein  # with network=pandapower, a function of pandapower.networks
