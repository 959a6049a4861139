"""Periodic cells: one pitch of a duct, far from its ends."""
