"""Weather files, and the hours that they give on a collector's plane."""
