"""From recorded trials to what a decoder is given. The only way there is `prepare`."""
