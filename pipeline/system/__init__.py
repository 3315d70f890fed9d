"""Assembles from the config the `System` that a method solves; start with `assembly`.

It also holds what several methods share on top of that, such as the counting of `interruptions`.
"""
