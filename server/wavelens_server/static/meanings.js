// What each slider means. That depends on the lens: a user's own may call anything k or xc.

import { shippedLens } from "./state.js";

const EINSTEIN = "Einstein radii. The Einstein radius is that of the ring seen when y = 0.";
const REDSHIFTED = "times 1 + its redshift, in solar masses (M☉)";
const ENCLOSED = `The lens’s mass within the Einstein radius on the sky, ${REDSHIFTED}.`;
const equivalent = (radius) => `The mass of a point lens whose Einstein radius is ${radius}, ${REDSHIFTED}.`;

// `unit` ends the sentence about y.
const LENSES = new Map(Object.entries({
  point: { unit: EINSTEIN, mass: `The lens’s mass, ${REDSHIFTED}.` },
  sis: { unit: EINSTEIN, mass: ENCLOSED },
  gsis: {
    unit: EINSTEIN,
    mass: ENCLOSED,
    own: { k: "The slope, with no unit: density falls as 1/r to the power 1 + k. At 1 the lens is isothermal, and near 2 it acts as a point mass." },
  },
  cis: {
    unit: "Einstein radii. That is the radius of the ring seen when y = 0, if the lens had no core.",
    mass: equivalent("the unit of y"),
    own: { xc: "The radius of the core, where the density levels off, in the same unit as y. At 0 there is no core." },
  },
  nfw: {
    unit: "scale radii of the halo. At the scale radius its density falls as 1/r².",
    mass: equivalent("the halo’s scale radius"),
    own: { psi0: "The halo’s strength, with no unit: 4 × its characteristic density × its scale radius, over the critical surface density of lensing." },
  },
  embedded: {
    centre: "the point mass",
    unit: "Einstein radii. That is the radius of the ring that the point mass alone makes when y = 0.",
    mass: `The point mass, ${REDSHIFTED}.`,
    own: {
      theta: "The direction of that offset, in radians from the shear’s first axis.",
      gamma: "The shear, with no unit: how much the galaxy’s tide stretches images along one axis and squeezes them along the other.",
      kappa: "The convergence, with no unit: the galaxy’s mass per area here, over the critical density that would bring the waves to a focus on us.",
    },
  },
}));

function usersLens(table) {
  const { xi0, MLz } = table.provenance?.physical ?? {};
  const short = (x) => Number(Number(x).toPrecision(4)).toExponential().replace("+", "");
  if (!xi0) return { unit: "the unit of length that this lens’s author chose.", mass: equivalent("the unit of y") };
  return {
    unit: `units of ${short(xi0)} parsecs at the lens.`,
    mass: `${equivalent("the unit of y")} This table’s own lens has ${short(MLz)}; another value resizes it.`,
  };
}

export function meaning(table, name) {
  const { unit, mass, centre = "the lens’s centre", own = {} } = LENSES.get(shippedLens(table)) ?? usersLens(table);
  if (name === "y") return `How far the source is from lying right behind ${centre}, in ${unit}`;
  if (name === "MLz") return `${mass} Echoes are delayed in proportion to it.`;
  return Object.hasOwn(own, name) ? own[name] : "A parameter that this lens’s author defined. The page does not know its meaning or its unit.";
}
