"""Gas and flashing flow in one dimension: five models on one core."""
