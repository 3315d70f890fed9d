# Myhre 2023, section 3.5.2: one hour of sectioning, then four of repair.
defaults:
  - myhre2023

line: {repair_h: 4}
