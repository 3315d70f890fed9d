"""What an area can serve: power flow and its limits."""
