# What the network has really done; see docs/history.md. An option of your own holds what differs from this.
path: null               # an outage log, or a table of measured indices by feeder and year
sheet: null              # of a workbook that has several
columns: {}              # gridrel's heading, and yours; without any, the file has gridrel's own
values: {}               # by gridrel's heading: your codes, and what they mean
where: {}                # by your heading: the values of the rows to keep
factors: {}              # by gridrel's heading: what your numbers are multiplied by
fixed: {}                # by gridrel's heading: the value of each row that has none
customers: null          # those served, in all, by feeder or by year; null: as in the column `served`, or in the network
first_day: null          # of the time that the log covers; null: 1 January of its first year
last_day: null           # null: 31 December of its last year
repeated_events: steps   # rows of one event are its steps of restoration; with `updates`, only its last row counts
major_event_threshold_h: null  # a day with more SAIDI is a major event day; null: from the five years before
