"""Reads a file or a library's grid into a pandapower net, with a module or a package for each format."""
