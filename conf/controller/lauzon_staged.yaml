# The strategy of Lauzon 2023, Table 4.3, for network=lauzon_f1. Curtailing is undone; shedding is not.
shedding: staged
stages:
  - {load: LP7-1, curtail: 0.25}
  - {load: LP7-2, curtail: 0.5}
  - {load: LP7-1, shed: true}
  - {load: LP7-2, shed: true}
