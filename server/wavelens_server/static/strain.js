// The plot of the chirp, and the words under it.

import { amplification } from "./api.js";
import { BAND, TIMES, covers, lensed, massesFor, peak, shareAfter, unlensed } from "./chirp.js";
import { format, frame } from "./plot.js";
import { problemWithLens, tidy, tidyInside } from "./state.js";
import { SECONDS_PER_MASS, W_PER_MASS_HZ } from "./units.js";

const $ = (id) => document.getElementById(id);
const START = -0.5;
// The plot's end moves in steps, so that the axis holds still during most of a drag.
const ENDS = [0.1, 0.25, 0.5, 1, 2];
// Of the energy: an echo with 1% of the amplitude, about a pixel high.
const FAINT = 1e-4;
const PATIENCE_MS = 1500;

const range = (ends) => ends.map((x) => format(x)).join(" to ");
const bandInW = (mass) => range(BAND.map((f) => tidy(W_PER_MASS_HZ * mass * f)));

function scales(mass) {
  const seconds = format(tidy(4 * SECONDS_PER_MASS * mass));
  return `At MLz = ${format(mass)} M☉ the chirp spans w = ${bandInW(mass)}. The unit of delay, 4G·MLz/c³, is ${seconds} s.`;
}

function outsideTable({ table, mass }) {
  const [least, most] = tidyInside(massesFor(table));
  const advice = least <= most ? `Set MLz between ${format(least)} and ${format(most)}.` : "That is too narrow for any MLz.";
  return `At this MLz its ${range(BAND)} Hz are w = ${bandInW(mass)}, and the table covers w = ${range(table.domain.w)}. ${advice}`;
}

function lateEnergy(share) {
  if (share < FAINT) return "";
  const amount = share < 0.01 ? "Under 1%" : share > 0.99 ? "Over 99%" : `About ${Math.round(100 * share)}%`;
  return `${amount} of the lensed signal’s energy arrives later, beyond the plot. Lower MLz to bring it in.`;
}

function drawStrain(strain, end) {
  const canvas = $("strain");
  const [first, last] = [START, end].map((t) => Math.round((t - TIMES.t0) / TIMES.dt));
  const [without, within] = [unlensed, strain].map((curve) => curve.subarray(first, last + 1));
  const most = Math.max(peak(within), 1);
  const { pen, x, y, colour } = frame(canvas, { from: START, to: end, least: -most, most, xLabel: "time from the merger (s)", yLabel: "strain" });
  for (const [curve, name, lineWidth] of [[within, "color", 1.75], [without, "--ink", 1]]) {
    Object.assign(pen, { strokeStyle: colour(name), lineWidth, lineJoin: "round" }).beginPath();
    curve.forEach((h, i) => pen.lineTo(x(TIMES.t0 + (first + i) * TIMES.dt), y(h)));
    pen.stroke();
  }
  const when = START + TIMES.dt * within.map(Math.abs).indexOf(peak(within));
  const label = `Strain from ${START} to ${end} s. With the lens it peaks at ${when.toFixed(3)} s, at ${peak(within).toFixed(3)} times the unlensed peak`;
  canvas.setAttribute("aria-label", label);
}

// A screen reader announces every write, so the same words are not written twice.
function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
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
  const { table, parameters, mass } = shown;
  const waiting = setTimeout(withhold, PATIENCE_MS, "Waiting for the server…");
  try {
    if (problemWithLens(shown)) throw new Error(problemWithLens(shown));
    if (!covers(table, mass)) throw new Error(outsideTable(shown));
    const signal = await lensed((w) => amplification(table, parameters, w), mass);
    const end = ENDS.find((t) => shareAfter(signal, t) - shareAfter(signal, ENDS.at(-1)) < FAINT);
    drawStrain(signal.strain, end);
    $("strain").classList.remove("withheld");
    write("no-chirp", "");
    write("late", lateEnergy(shareAfter(signal, end)));
    write("scales", scales(mass));
  } catch (error) {
    withhold(`The chirp cannot be drawn. ${error.message.replace(/^the /, "The ")}`);
  } finally {
    clearTimeout(waiting);
  }
}
