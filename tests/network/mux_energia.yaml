# A whole small utility from ANEEL's open BDGD data. The layers are not part of the project; network.path names them.
kind: file
path: ???
vn_kv: 13.8
mend_within_m: 0.5  # each tie stands where two lines end under different names
tables:
  ext_grid: {from: CTMT.csv, columns: {name: NOME, bus: PAC_INI}}
  line:
    from: SSDMT.geojson
    columns: {name: COD_ID, from_bus: PAC_1, to_bus: PAC_2, length_m: COMP, phases: FAS_CON}
    lookup: {from: SEGCON.csv, match: {TIP_CND: COD_ID}, columns: {r_ohm_per_km: R1, x_ohm_per_km: X1, max_i_a: CMAX}}
  switch:
    from: UNSEMT.geojson
    columns: {name: COD_ID, bus: PAC_1, element: PAC_2, type: TIP_UNID, closed: P_N_OPE}
    values: {type: {22: fuse, 29: CB, 32: recloser, other: DS}, closed: {F: true, A: false}}
  trafo:
    from: UNREMT.csv
    columns: {name: COD_ID, hv_bus: PAC_2, lv_bus: PAC_1}  # PAC_2 faces the source, and PAC_1 is held
    fixed: {type: regulator, set_vm_pu: 1.0}               # assumed
  load:
    from: measured_by_supply_point.csv
    columns: {name: point, bus: bus, feeder: CTMT, customers: customers, average_kw: kwh, p_kw: kwh}
    factors: {average_kw: 1.1384e-4, p_kw: 1.8974e-4}  # over the 8,784 hours of 2024, at an assumed load factor of 0.6
