"""Investment planning: rank candidates by benefit against cost, and build a plan within a budget."""
