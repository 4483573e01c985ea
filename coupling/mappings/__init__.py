"""Product tables, and the links that use them."""
