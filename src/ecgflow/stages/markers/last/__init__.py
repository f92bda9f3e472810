"""The three methods of Last, Nugent and Owens 2004, BioMedical Engineering OnLine 3:26."""
