"""Works out what the network can supply: power flow and its limits, islands, and short circuits."""
