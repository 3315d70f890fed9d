"""Words what a run or a study found, as sentences and tables that the terminal and the reports share."""
