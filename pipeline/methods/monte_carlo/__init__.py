"""With method=monte_carlo, has the engine simulate batches of years, and sharpens them with a control variate."""
