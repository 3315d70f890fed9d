"""The typed schema of conf/, and its composition by Hydra."""
