# Without weather, PV and wind in a network give their p_mw steadily.
wind: {kind: none}
sun: {kind: none}
path: null
wind_height_m: null  # at which the wind speed holds; null: the weather file's, or else 10
temperature_c: 20  # of the air, where no file gives it
latitude_degree: null  # north; for tilted PV, unless an EPW or TMY3 file gives it
