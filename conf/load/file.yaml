# Your own profiles.
kind: file
path: ???            # a year, hourly or finer; a column for each load or sector, or one named `all`
unit: share_of_peak  # or mw, kw
