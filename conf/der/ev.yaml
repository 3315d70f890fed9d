# An EV park at every household and farm load (Myhre 2023, chapter 5). See der.typical.ev_park.
ev_sectors: [household, farm]
