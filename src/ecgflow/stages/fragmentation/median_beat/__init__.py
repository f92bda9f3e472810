"""The median beat of each lead, which `default` judges and by which `haar` picks its typical beat."""
