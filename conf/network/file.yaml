# Your own network; see docs/own-network.md.
kind: file
path: ???  # a folder or workbook of tables, pandapower JSON or Excel, or a MATPOWER case
