"""What the scores of a participant or a group show, beyond their accuracy."""
