# An investor who must also cover the substation's excess (equation 3.17).
defaults:
  - investor

storage:
  kind: investor_contract
  contract_mw: null               # the most that can be called for; null: all of the excess
  contract_penalty_per_mwh: null  # null: it must be delivered
