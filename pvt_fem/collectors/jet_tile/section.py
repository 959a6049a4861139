"""A tile as plies around its upper duct. What its jets do is found from full solves."""

from pvt_fem.collectors.air_channel.section import light, section

__all__ = ["light", "section"]
