# Each load's peak times the hourly curve of the IEEE Reliability Test System (1979).
kind: ieee_rts
