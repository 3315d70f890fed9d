# An EV park at every home (Myhre 2023, chapter 5), or one at der.at. It fits any network. See der.typical.ev_park.
ev_sectors: [homes]
