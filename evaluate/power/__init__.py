"""From the power at each port to time-averaged conducted power and EIRP."""
