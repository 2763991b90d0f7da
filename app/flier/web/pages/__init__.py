"""One package a page. Each exports a `PAGE`; docs/web.md shows how."""
