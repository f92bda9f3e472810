"""The default classifier: groups the beats of a recording by shape, then reads their rhythm."""
