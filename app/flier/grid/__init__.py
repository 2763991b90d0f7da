"""The network, its topology and power flow, and one reader a file format."""
