"""The use cases, one transaction each. Every door onto the product goes through them."""
