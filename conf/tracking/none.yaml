# Only the files are written.
kind: none
