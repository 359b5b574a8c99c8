"""Count wrong answers on awkward numbers and on known structures, against exact judges."""
