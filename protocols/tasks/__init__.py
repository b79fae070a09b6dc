"""What several paradigms ask of a participant: questions, reading, and the matrix test."""
