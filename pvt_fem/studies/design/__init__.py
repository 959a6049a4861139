"""From an answer to a design: sensitivities, optimisation and calibration."""
