// The plot of the chirp, and the words under it.

import { amplification } from "./api.js";
import { TIMES, lensed, peak, shareAfter } from "./chirp.js";
import { format, frame } from "./plot.js";
import { bandOf, drawnBand, slowness } from "./source.js";
import { tidy } from "./state.js";
import { SECONDS_PER_MASS } from "./units.js";
import { PATIENCE_MS, bandInW, duration, inHertz, problemWithChirp, sentence, write } from "./words.js";

const $ = (id) => document.getElementById(id);
// The plot's end moves in steps, so that the axis holds still during most of a drag.
const ENDS = [0.1, 0.25, 0.5, 1, 2];
// Of the energy: an echo with 1% of the amplitude, about a pixel high.
const FAINT = 1e-4;

function scales(shown) {
  const { mass, source } = shown;
  const [band, drawn] = [bandOf(source), drawnBand(source)].map((ends) => inHertz(ends, source.detector));
  return [
    `With a redshifted chirp mass of ${format(source.chirpMass)} M☉, ${source.detector.title} sees it from ${band}${band === drawn ? "" : `; the plot has its last stretch, from ${drawn}`}.`,
    `At MLz = ${format(mass)} M☉ the chirp spans w = ${bandInW(shown)}. The unit of delay, 4G·MLz/c³, is ${duration(4 * SECONDS_PER_MASS * mass)}.`,
  ].join(" ");
}

function lateEnergy(share) {
  if (share < FAINT) return "";
  const amount = share < 0.01 ? "Under 1%" : share > 0.99 ? "Over 99%" : `About ${Math.round(100 * share)}%`;
  return `${amount} of the lensed signal’s energy arrives later, beyond the plot. Lower MLz to bring it in.`;
}

// For the reference mass, the chirp lasts 0.75 s from 20 Hz. A heavy source enters the band later.
function startOf(source) {
  const lasts = 0.75 * ((drawnBand(source)[0] * slowness(source)) / 20) ** (-8 / 3);
  return -Math.min(Math.max(lasts, 0.1), 0.5);
}

function drawStrain({ strain, unlensed }, end, source) {
  const [unit, size] = source.detector.time;
  const [start, scale] = [startOf(source), slowness(source) / size];
  const canvas = $("strain");
  const [first, last] = [start, end].map((t) => Math.round((t - TIMES.t0) / TIMES.dt));
  const [without, within] = [unlensed, strain].map((curve) => curve.subarray(first, last + 1));
  const most = Math.max(peak(within), 1);
  const { pen, x, y, colour } = frame(canvas, { from: start * scale, to: end * scale, least: -most, most, xLabel: `time from the merger (${unit})`, yLabel: "strain" });
  for (const [curve, name, lineWidth] of [[within, "color", 1.75], [without, "--ink", 1]]) {
    Object.assign(pen, { strokeStyle: colour(name), lineWidth, lineJoin: "round" }).beginPath();
    curve.forEach((h, i) => pen.lineTo(x(scale * (TIMES.t0 + (first + i) * TIMES.dt)), y(h)));
    pen.stroke();
  }
  const when = start + TIMES.dt * within.map(Math.abs).indexOf(peak(within));
  const label = `Strain from ${tidy(start * scale)} to ${tidy(end * scale)} ${unit}. With the lens it peaks at ${tidy(when * scale)} ${unit}, at ${peak(within).toFixed(3)} times the unlensed peak`;
  canvas.setAttribute("aria-label", label);
}

// Words take the curve's place: that of other parameters must not pass for these.
function withhold(text) {
  $("strain").classList.add("withheld");
  write("no-chirp", text);
  write("late", "");
  write("scales", "");
}

export const chirpWithheld = () => $("strain").classList.contains("withheld");

export async function renderChirp(shown) {
  const { table, parameters, mass, source } = shown;
  const waiting = setTimeout(withhold, PATIENCE_MS, "Waiting for the server…");
  try {
    if (problemWithChirp(shown)) throw new Error(problemWithChirp(shown));
    const signal = await lensed((w) => amplification(table, parameters, w), mass, source);
    const end = ENDS.find((t) => shareAfter(signal, t) - shareAfter(signal, ENDS.at(-1)) < FAINT);
    drawStrain(signal, end, source);
    $("strain").classList.remove("withheld");
    write("no-chirp", "");
    write("late", lateEnergy(shareAfter(signal, end)));
    write("scales", scales(shown));
  } catch (error) {
    withhold(`The chirp cannot be drawn. ${sentence(error)}`);
  } finally {
    clearTimeout(waiting);
  }
}
