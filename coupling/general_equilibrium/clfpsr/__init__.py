"""CLFPSR: activity analysis with national accounts, in which a protocol picks one of many equilibria."""
