"""Works out how the network hangs together: its zones, sections, feeders and microgrids."""
