// A binary's strain against time, with and without a lens. index.html describes the waveform.

import { complex, setTurned, toTime } from "./fourier.js";
import { SECONDS_PER_MASS, W_PER_MASS_HZ } from "./units.js";

const CHIRP_MASS = 30;
export const BAND = [20, 256];
// The chirp fades in below this range, and out above it: sharp edges would ring.
const FULL = [28, 100];
// From before the chirp starts to 2 s after the merger.
export const TIMES = { t0: -1.25, dt: 1 / 2048, count: 3.25 * 2048 + 1 };
// Segment lengths in s, no two in a rational ratio. All are long, so that few echoes wrap into TIMES.
const PERIODS = [907, 1361, 1123, 1601, 1009, 1487, 1237, 1669, 953, 1423, 1181, 1543, 1063, 1721, 1297, 853, 1453, 1091, 1637, 809].map(Math.sqrt);
// Of the peak: under a pixel.
const AGREEMENT = 4e-3;

export const peak = (strain) => strain.reduce((most, h) => Math.max(most, Math.abs(h)), 0);
const fade = (x) => Math.sin((Math.PI / 2) * Math.min(x, 1)) ** 2;
const frequencies = (period) => new Float64Array(Math.floor((BAND[1] - BAND[0]) * period) + 1).map((_, k) => BAND[0] + k / period);

// The leading-order inspiral in LAL's convention, merging at t = 0, times the CONJUGATE of F.
// `energy` is ∫h²dt over all time, by Parseval's theorem.
function segment(period, pairs) {
  const grid = frequencies(period);
  const spectrum = complex(grid.length);
  let energy = 0;
  grid.forEach((f, k) => {
    const size = f ** (-7 / 6) * fade((f - BAND[0]) / (FULL[0] - BAND[0])) * fade((BAND[1] - f) / (BAND[1] - FULL[1]));
    const phase = Math.PI / 4 - (3 / 128) * (Math.PI * CHIRP_MASS * SECONDS_PER_MASS * f) ** (-5 / 3);
    setTurned(spectrum, k, size * (pairs ? pairs[2 * k] : 1), pairs ? -size * pairs[2 * k + 1] : 0, phase);
    energy += (2 * (spectrum.re[k] ** 2 + spectrum.im[k] ** 2)) / period;
  });
  return { strain: toTime(spectrum, { f0: BAND[0], df: 1 / period }, TIMES), energy };
}

const bare = segment(PERIODS[0]).strain;
const UNIT = peak(bare);
export const unlensed = bare.map((h) => h / UNIT);

function agree(one, other) {
  const allowed = AGREEMENT * Math.max(UNIT, peak(one));
  return one.every((h, i) => Math.abs(h - other[i]) <= allowed);
}

// The strain at TIMES and its whole energy, in units of the unlensed peak. `factor` gives F at an array of w.
// An echo later than a segment wraps round, and a table does not tell its delays. But where a wrapped echo
// lands depends on the segment's length, so two lengths that give the same strain are both free of one.
export async function lensed(factor, mass) {
  const ask = (period) => factor(frequencies(period).map((f) => W_PER_MASS_HZ * mass * f));
  // Two are always needed, so they share one wait.
  const first = await Promise.all(PERIODS.slice(0, 2).map(ask));
  const tried = [];
  for (const [i, period] of PERIODS.entries()) {
    const { strain, energy } = segment(period, first[i] ?? (await ask(period)));
    if (tried.some((other) => agree(strain, other))) return { strain: strain.map((h) => h / UNIT), energy: energy / UNIT ** 2 };
    tried.push(strain);
  }
  throw new Error("Very late echoes could not be told from early ones. Change MLz a little.");
}

// The fraction of the energy that arrives after time t, however late.
export function shareAfter({ strain, energy }, t) {
  const before = strain.subarray(0, Math.round((t - TIMES.t0) / TIMES.dt) + 1);
  return 1 - (TIMES.dt * before.reduce((sum, h) => sum + h * h, 0)) / energy;
}

// The least and the most MLz at which a table covers the band. If the first is the larger, none will do.
export const massesFor = (table) => table.domain.w.map((w, end) => w / (W_PER_MASS_HZ * BAND[end]));

export function covers(table, mass) {
  const [least, most] = massesFor(table);
  return least <= mass && mass <= most;
}
