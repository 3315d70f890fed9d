# pandapower solves each new state; a compiled solver that matches it does the repeated work.
kind: pandapower
min_vm_pu: 0.90
max_vm_pu: 1.10
max_loading_percent: 100
load_levels: 5  # a transfer is checked at the highest load ahead, rounded up to one of these
