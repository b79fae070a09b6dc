"""The neural decoders of Pallenberg et al., which run beside any recipe."""
