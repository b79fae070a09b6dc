"""From trials to decisions and accuracies, by decoders that have not seen those trials."""
