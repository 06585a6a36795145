// 1 − the overlap of the lensed with the unlensed chirp, at the best time and phase, weighted by the noise.
// The chirp's own phase cancels, which leaves the largest |Σ weight·F·exp(−2πift)| over t.

import { PERIODS, complex, evenly, fft } from "./fourier.js";
import { amplitude, bandOf } from "./source.js";
import { W_PER_MASS_HZ } from "./units.js";

// A segment has at least this many frequencies, and this many cycles of the lowest.
const [SAMPLES, CYCLES] = [6000, 50];
// So many segments must give one mismatch, to this fraction of it.
const [WITNESSES, AGREEMENT] = [3, 2e-3];
// With two times to each frequency, the nearest to a peak has at least 90% of its height.
const NEAR_PEAK = 0.85;
const MOST_PEAKS = 16;
// Rounding hides a smaller mismatch.
const ROUNDING = 1e-9;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

// |Σ terms[k]·exp(−ik·angle)|, by Horner's rule.
function height({ re, im }, count, angle) {
  const [c, s] = [Math.cos(angle), -Math.sin(angle)];
  let [x, y] = [0, 0];
  for (let k = count - 1; k >= 0; k--) {
    const turned = x * c - y * s + re[k];
    y = x * s + y * c + im[k];
    x = turned;
  }
  return Math.hypot(x, y);
}

// The one maximum between two ends, by golden sections.
function summit(curve, low, high) {
  let [left, right] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
  let [atLeft, atRight] = [curve(left), curve(right)];
  for (let step = 0; step < 28; step++) {
    if (atLeft > atRight) {
      [high, right, atRight] = [right, left, atLeft];
      atLeft = curve((left = high - GOLDEN * (high - low)));
    } else {
      [low, left, atLeft] = [left, right, atRight];
      atRight = curve((right = low + GOLDEN * (high - low)));
    }
  }
  return Math.max(atLeft, atRight);
}

// Every time in the segment is tried, since the brightest image may be any.
function highestPeak(terms, count) {
  const sums = { re: terms.re.slice(), im: terms.im.slice() };
  fft(sums, -1);
  const sizes = sums.re.map((x, i) => Math.sqrt(x * x + sums.im[i] ** 2));
  const least = NEAR_PEAK * sizes.reduce((a, b) => Math.max(a, b));
  const peaks = [];
  sizes.forEach((size, i) => size >= least && size >= sizes.at(i - 1) && size >= sizes[(i + 1) % sizes.length] && peaks.push(i));
  const curve = (i) => height(terms, count, (2 * Math.PI * i) / sizes.length);
  const highest = peaks.sort((i, j) => sizes[j] - sizes[i]).slice(0, MOST_PEAKS);
  return Math.max(...highest.map((i) => summit(curve, i - 1, i + 1)));
}

// `gain` is the lensed SNR over the unlensed.
function inSegment(source, grid, pairs) {
  const band = bandOf(source);
  const terms = complex(2 ** Math.ceil(Math.log2(2 * grid.length)));
  let [bare, lensed] = [0, 0];
  grid.forEach((f, k) => {
    const weight = amplitude(f, band) ** 2 / source.detector.psd(f);
    terms.re[k] = weight * pairs[2 * k];
    terms.im[k] = weight * pairs[2 * k + 1];
    bare += weight;
    lensed += weight * (pairs[2 * k] ** 2 + pairs[2 * k + 1] ** 2);
  });
  return { mismatch: Math.max(0, 1 - highestPeak(terms, grid.length) / Math.sqrt(bare * lensed)), gain: Math.sqrt(lensed / bare) };
}

// `factor` gives F at an array of w. An echo later than a segment wraps round. That changes nothing unless it lands
// on another image, and where it lands depends on the segment's length: so lengths that agree are free of that.
export async function mismatchOf(factor, mass, source) {
  const [low, high] = bandOf(source);
  const shortest = Math.max(SAMPLES / (high - low), CYCLES / low);
  const attempt = async (ratio) => {
    const grid = evenly([low, high], shortest * ratio);
    return inSegment(source, grid, await factor(grid.map((f) => W_PER_MASS_HZ * mass * f)));
  };
  const first = await Promise.all(PERIODS.slice(0, WITNESSES).map(attempt));
  const tried = [];
  for (const [i, ratio] of PERIODS.entries()) {
    const found = first[i] ?? (await attempt(ratio));
    tried.push(found.mismatch);
    const alike = tried.filter((other) => Math.abs(other - found.mismatch) <= AGREEMENT * found.mismatch + ROUNDING / 100);
    if (alike.length >= WITNESSES) return found;
  }
  throw new Error("Very late echoes could not be told from early ones. Change MLz a little.");
}

// An error ε in F can move √(2M) by ε. Below this mismatch, that could be a tenth of it.
export const leastMismatch = (maxError, gain) => Math.max(ROUNDING, (10 * maxError * Math.max(1, 1 / gain)) ** 2 / 2);

// At this SNR of the lensed signal, the best unlensed one is worse by 1 in ln L.
export const detectableSnr = (mismatch) => Math.sqrt(2 / (mismatch * (2 - mismatch)));
