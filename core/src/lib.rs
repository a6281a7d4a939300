//! Exact runtimes and optimal mutation strength distributions of the (1+λ) EA on OneMax.
