"""Stage 4: indices, estimates with their errors, and the files on disk."""
