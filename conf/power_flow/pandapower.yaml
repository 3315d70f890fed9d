# A compiled solver on pandapower's branch data searches and steps; runpp confirms the transfers and islands.
kind: pandapower
min_vm_pu: 0.90
max_vm_pu: 1.10
max_loading_percent: 100
emergency_loading_percent: null  # what a parallel path may carry during an outage; null: as above
own_limits: [min_vm_pu, max_vm_pu, max_loading_percent]  # an element's own holds where stricter, unless you set that limit
load_levels: 5  # a transfer is checked at the highest load ahead, rounded up to one of these
margin_percent: 1  # what a transfer may add to a loading that is over its limit anyway
margin_pu: 0.005   # and to a voltage that is outside its limits anyway
