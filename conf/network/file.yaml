# Your own network; see docs/own-network.md.
kind: file
path: ???            # a folder or workbook of tables, pandapower JSON or Excel, OpenDSS, CGMES or a MATPOWER case
tables: {}           # your own files or GIS layers within `path`, with their columns mapped: see docs/gis.md
vn_kv: null          # with `tables`: the voltage of the buses that no table or transformer gives one
join_within_m: null  # with `tables`: line ends so close are one bus, where the layers have no node names
mend_within_m: null  # a loose end is joined to a line end so close
cables: []           # names or line codes of the lines that are cables, such as [UG*, "*xlpe*"]
