"""The default detector: candidates from all leads, judged by their shape and by the rhythm."""
