# The strategy of Lauzon 2023, Table 4.3, for network=lauzon_f1. Curtailing is undone; shedding is not.
fits_any_network: true  # elsewhere LP7-1 stands for the least important third of the loads, and LP7-2 for the next
shedding: staged
stages:
  - {load: LP7-1, curtail: 0.25}
  - {load: LP7-2, curtail: 0.5}
  - {load: LP7-1, shed: true}
  - {load: LP7-2, shed: true}
