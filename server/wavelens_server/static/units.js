// Between physical and dimensionless quantities, for masses in M☉.

export const W_PER_MASS_HZ = 1.2379108941146e-4;
// GM☉/c³.
export const SECONDS_PER_MASS = W_PER_MASS_HZ / (8 * Math.PI);
