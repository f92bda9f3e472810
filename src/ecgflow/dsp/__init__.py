"""The signal tools that the stages share, one of each. Time is always the last axis of what they return."""
