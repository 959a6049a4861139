"""The thermal network as it runs. It needs only NumPy, and is copied as it is into an FMU.

A chain of nodes leads from the front face to the back, and there is one such chain for each
segment along the flow. A state holds their temperatures by node, segment and moment, with the
coolant's after the last node. Many moments are solved side by side. Heat is for one square metre.
"""
