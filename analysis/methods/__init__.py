"""Ways of decoding that any paradigm can use. Each is a `Method`."""
