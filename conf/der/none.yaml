# Only the units that the network has already.
at: null        # the bus for all that names none; null: where backup saves most
usually_at: null  # stands in for a null `at`, where the network has this bus
microgrids: {}  # name: {switch: its coupling switch}, or {bus: any in it} for one with no grid
units: {}       # name: {kind: pv | wind | dispatchable | battery | ev_park | flexible_load, ...}; see docs/resources.md
ev_sectors: []  # every load of these sectors gets an EV park, with its customers as households
elements: {}    # buses, lines, switches and loads that come with them, as under network.elements

typical:  # a unit takes these keys too; they fill what it leaves out
  pv:
    model: piecewise  # fill_factor, or temperature_coefficients with the last two keys
    noct_c: 45
    current_percent_per_c: 0.057
    voltage_percent_per_c: -0.273
    tilt_degree: 0       # from the horizontal; a tilt needs the sun of a weather file
    azimuth_degree: 180  # that the panels face: 90 is east, 180 south
  wind:
    curve: quadratic  # cubic, or a list of [m/s, share of the rating]
    cut_in_m_s: 3
    rated_m_s: 12
    cut_out_m_s: 25
    hub_height_m: null  # null: the height of the weather's wind
    shear: 0.143
  dispatchable:
    fails_to_start: 0        # the probability, at each start
    start_up_h: 0            # from the call to start until it gives power
    mean_running_h: null     # the mean running time to a failure, which is not repaired during that outage
    fuel_mwh: null           # the energy that a full tank gives at full load; null: no limit
    fuel_delivery_h: null    # fuel comes each time that the outage has lasted so much longer
    fuel_delivery_mwh: null  # the most that a delivery brings; null: it fills the tank
    no_load_fuel_share: 0    # what it burns with no load, as a share of what it burns at full load
  battery:
    min_soc: 0.1
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    strings: 1        # each has its share of power and energy, and fails on its own
    string_parts: {}  # in series, as name: [how many, failures a year, hours to repair]
  ev_park:  # Myhre 2023, sections 5.2.1 and 5.3; the hourly shares and charges are from her program RELSAD
    share: 0.46                 # of households with an EV
    daily_charging_share: 0.61  # of those that charge at home on a day
    charging_by_hour: [0.52, 0.52, 0.52, 0.52, 0.52, 0.52, 0.52, 0.08, 0.08, 0.18, 0.18, 0.18,
                       0.18, 0.18, 0.18, 0.18, 0.28, 0.28, 0.28, 0.28, 0.42, 0.42, 0.42, 0.42]
    battery_kwh: 70
    charger_kw: 3.6
    low_soc: 0.2  # each car's charge is drawn between these two
    high_soc: 0.9
    min_soc: 0.2
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    vehicle_to_grid: false
