"""The neural decoders of Pallenberg et al., and their linear baseline."""
