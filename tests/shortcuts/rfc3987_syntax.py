"""Stands in for a grammar of web addresses, in the dozens of processes that the tests start.

jsonschema builds it on import, which takes a second. It is optional, and no notebook needs it.
"""

raise ImportError("left out of the tests, for speed")
