"""What every other package needs: recordings, leads, classes, contracts and the workspace."""
