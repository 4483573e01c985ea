"""Many runs of one study, over a grid or seeded draws of its settings."""
