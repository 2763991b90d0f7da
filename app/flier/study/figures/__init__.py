"""The figures of a study, as plotly.js's own dicts, for the Studies page and the report alike."""
