"""F(w) by calculation. A solver takes formulas and numbers, and knows no lens by name."""
