kind: dask
address: ???  # of a running scheduler, such as tcp://host:8786
