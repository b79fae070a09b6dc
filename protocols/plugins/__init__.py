"""Find and load paradigms and decoders: ours, a lab's Python file, or an installed package."""
