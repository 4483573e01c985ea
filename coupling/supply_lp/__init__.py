"""Farm types, one mixed-integer programme each."""
