// A source as a detector sees it: { detector, chirpMass }. index.html describes the waveform.

import { W_PER_MASS_HZ } from "./units.js";

// A heavier binary makes the same chirp, slower in proportion to its mass. These are for one of 30 M☉.
export const REFERENCE_MASS = 30;
const DRAWN_FROM_HZ = 20;
const END_HZ = 256;

export const slowness = ({ chirpMass }) => chirpMass / REFERENCE_MASS;

export const bandOf = (source) => [source.detector.band[0], Math.min(source.detector.band[1], END_HZ / slowness(source))];

// A light binary spends far longer in the band than a plot can show.
export function drawnBand(source) {
  const [low, high] = bandOf(source);
  return [Math.max(low, DRAWN_FROM_HZ / slowness(source)), high];
}

const fade = (x) => Math.sin((Math.PI / 2) * Math.min(Math.max(x, 0), 1)) ** 2;

// The size of the spectrum. It fades in and out, because sharp edges would ring.
export const amplitude = (f, [low, high]) => f ** (-7 / 6) * fade((f / low - 1) / 0.4) * fade((1 - f / high) / (1 - 100 / 256));

export const suits = ({ detector, chirpMass }) => detector.sources[0] <= chirpMass && chirpMass <= detector.sources[1];

// The least and the most MLz at which a table covers the band. If the first is the larger, none will do.
export const massesFor = (table, source) => table.domain.w.map((w, end) => w / (W_PER_MASS_HZ * bandOf(source)[end]));

export function covers(table, source, mass) {
  const [least, most] = massesFor(table, source);
  return least <= mass && mass <= most;
}
