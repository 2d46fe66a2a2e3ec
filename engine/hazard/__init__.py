"""From an earthquake to damage: rupture, ground motion, correlated residuals and sampled damage states."""
