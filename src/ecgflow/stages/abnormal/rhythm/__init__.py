"""Episodes of arrhythmia, found from the labelled beats and the signal, and labels that agree with them."""
