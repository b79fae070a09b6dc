"""The Materials page: recordings, questions and texts, and a preview of the session."""
