"""The kinds of resource, each in a file of its own."""
