"""Ranks investment options by benefit against cost, and builds an investment plan within a budget."""
