"""What a fault does: trip, isolate, restore. Every method asks this package."""
