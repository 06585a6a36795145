// A binary's strain against time, with and without a lens.
// Times and frequencies here are those of the reference mass: a source's own times are longer by its `slowness`.

import { PERIODS, complex, evenly, setTurned, toTime } from "./fourier.js";
import { REFERENCE_MASS, amplitude, drawnBand, slowness } from "./source.js";
import { SECONDS_PER_MASS, W_PER_MASS_HZ } from "./units.js";

// From before the chirp starts to 2 s after the merger.
export const TIMES = { t0: -1.25, dt: 1 / 2048, count: 3.25 * 2048 + 1 };
// The shortest segment, in s. It is long, so that few echoes wrap into TIMES.
const SEGMENT = Math.sqrt(809);
// Of the peak: under a pixel.
const AGREEMENT = 4e-3;

export const peak = (strain) => strain.reduce((most, h) => Math.max(most, Math.abs(h)), 0);

// The leading-order inspiral in LAL's convention, merging at t = 0, times the CONJUGATE of F.
// `energy` is ∫h²dt over all time, by Parseval's theorem.
function segment(band, period, pairs) {
  const grid = evenly(band, period);
  const spectrum = complex(grid.length);
  let energy = 0;
  grid.forEach((f, k) => {
    const size = amplitude(f, band);
    const phase = Math.PI / 4 - (3 / 128) * (Math.PI * REFERENCE_MASS * SECONDS_PER_MASS * f) ** (-5 / 3);
    setTurned(spectrum, k, size * (pairs ? pairs[2 * k] : 1), pairs ? -size * pairs[2 * k + 1] : 0, phase);
    energy += (2 * (spectrum.re[k] ** 2 + spectrum.im[k] ** 2)) / period;
  });
  return { strain: toTime(spectrum, { f0: band[0], df: 1 / period }, TIMES), energy };
}

// Kept, because most sliders leave it as it is.
let lastBare = {};

function bareStrain(band) {
  if (lastBare.key !== band.join()) lastBare = { key: band.join(), strain: segment(band, SEGMENT).strain };
  return lastBare.strain;
}

// The strain at TIMES and its whole energy, and the `unlensed` strain, in units of the unlensed peak. `factor` gives F at an array of w.
// An echo later than a segment wraps round, and a table need not tell all its delays. But where a wrapped echo
// lands depends on the segment's length, so two lengths that give the same strain are both free of one.
export async function lensed(factor, mass, source) {
  const band = drawnBand(source).map((f) => f * slowness(source));
  const periods = PERIODS.map((ratio) => SEGMENT * ratio);
  const ask = (period) => factor(evenly(band, period).map((f) => (W_PER_MASS_HZ * mass * f) / slowness(source)));
  // Two are always needed, so they share one wait.
  const first = await Promise.all(periods.slice(0, 2).map(ask));
  const bare = bareStrain(band);
  const unit = peak(bare);
  const scaled = (strain) => strain.map((h) => h / unit);
  const tried = [];
  for (const [i, period] of periods.entries()) {
    const { strain, energy } = segment(band, period, first[i] ?? (await ask(period)));
    const allowed = AGREEMENT * Math.max(unit, peak(strain));
    const agrees = (other) => strain.every((h, at) => Math.abs(h - other[at]) <= allowed);
    if (tried.some(agrees)) return { strain: scaled(strain), unlensed: scaled(bare), energy: energy / unit ** 2 };
    tried.push(strain);
  }
  throw new Error("Very late echoes could not be told from early ones. Change MLz a little.");
}

// The fraction of the energy that arrives after time t, however late.
export function shareAfter({ strain, energy }, t) {
  const before = strain.subarray(0, Math.round((t - TIMES.t0) / TIMES.dt) + 1);
  return 1 - (TIMES.dt * before.reduce((sum, h) => sum + h * h, 0)) / energy;
}
