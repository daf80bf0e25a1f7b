"""Seeds, workers and progress, and the BLAS and the cluster that the work runs on."""
