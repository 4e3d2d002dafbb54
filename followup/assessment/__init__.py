"""From a snapshot and its policy to results, the interval plan and findings. No I/O and no clock."""
