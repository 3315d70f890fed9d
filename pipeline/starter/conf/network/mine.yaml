# yaml-language-server: $schema=../../.gridrel/schema/network.json
kind: file
path: network  # the folder of tables; or a workbook, a pandapower file or a MATPOWER case
