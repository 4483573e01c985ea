"""What people read: terminal tables, the HTML page and exports. All of it comes from a run folder."""
