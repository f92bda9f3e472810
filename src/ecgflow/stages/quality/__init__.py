"""Signal quality: the spans in which a lead is missing, flat, clipped or noisy."""
