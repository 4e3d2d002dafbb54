"""What a plant is: registers, records, the policy, and the results that describe it."""
