"""What fishing does to a species: bycatch, depletion and vulnerability."""
