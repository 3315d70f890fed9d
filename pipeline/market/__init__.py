"""Storage schedules, interruption cost and incentive schemes."""
