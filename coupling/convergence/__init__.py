"""Update methods and stop rules, as pure functions of the history. They know arrays, not models."""
