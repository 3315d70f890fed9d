kind: file
path: ???  # a pandapower JSON file, or a folder of CSV tables
