"""Clear-sky radiances from LOWTRAN 7, and the fits to them."""
