# yaml-language-server: $schema=../.gridrel/schema/config.json
# What `gridrel` runs in this folder. All that is not said here is as built in: see gridrel --cfg.
defaults:
  - network: mine
  - reliability: mine
  - load: shaped  # through the year, with each load's average_mw and its peak p_mw

market:
  damage: {price_per_kwh: 10, currency: EUR}  # what an interruption costs; put your own price or table here
