"""Ribs and fins that are not meshed, as factors on the mixing in a smooth duct."""
