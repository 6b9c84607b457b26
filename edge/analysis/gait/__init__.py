"""Balance during gait, stride by stride, after Yu et al. 2023, doi:10.3390/s23229040."""
