"""How kernels are compiled, cached and run, and the arithmetic that they may rely on."""
