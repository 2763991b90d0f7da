"""Teaching: drills and lessons, as plain functions that know no page."""
