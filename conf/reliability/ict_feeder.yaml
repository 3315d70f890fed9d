# Myhre 2023, Table 6.1: a normal repair time of 4 ± 1 h, cut at 0 and 6 h. These are its mean and spread.
defaults:
  - myhre2023

line: {repair_h: 3.945}
repair_distribution: truncated_normal
repair_cv: 0.239
