"""From files to trials: aadlab's sessions, recordings made elsewhere, and the export to BIDS."""
