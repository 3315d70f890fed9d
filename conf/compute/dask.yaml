# A Dask cluster, whose workers need gridrel and no shared disk.
kind: dask
address: ???  # of a running scheduler, such as tcp://host:8786
