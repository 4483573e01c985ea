"""Assumed agronomy: the default definition tables, and the code that lays a user's rows over them."""
