"""A toy lens: two straight cosmic strings that cross at a right angle, so ψ = |x₁| + ratio·|x₂|."""
