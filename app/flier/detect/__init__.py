"""From readings to a ranked, judged list of events."""
