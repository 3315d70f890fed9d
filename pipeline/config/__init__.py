"""The typed schema of conf/, and the composing of a config from those files with Hydra.

A group, such as `method`, is a folder of conf/, and an option is one file in it. Start at `schema.Config`.
"""
