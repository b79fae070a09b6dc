"""Sound, video, tables and text as people save them, and files that are written safely."""
