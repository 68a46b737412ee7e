"""Large populations: the mean field, Laplace's method and the diffusion limit, from T+ and T-."""
