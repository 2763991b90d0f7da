"""IEEE C37.118.2: `framing` cuts bytes into frames, `config` reads CFG-2, and `data` the rest."""
