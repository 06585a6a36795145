// Numbers and refusals, as several parts of the page word them.

import { format } from "./plot.js";
import { bandOf, covers, massesFor, suits } from "./source.js";
import { problemWithLens, tidy, tidyInside } from "./state.js";
import { W_PER_MASS_HZ } from "./units.js";

// Longer than this, numbers of other parameters must not stay on show.
export const PATIENCE_MS = 1500;

export const rounded = (x, digits = 3) => format(tidy(x, digits));
const range = (ends) => ends.map((x) => format(x)).join(" to ");
export const bandInW = ({ source, mass }) => range(bandOf(source).map((f) => tidy(W_PER_MASS_HZ * mass * f)));
export const inHertz = (band, { hertz: [unit, size] }) => `${range(band.map((f) => tidy(f / size, 4)))} ${unit}`;

// Seconds, and a longer unit too where that is easier to grasp.
export function duration(seconds) {
  const longer = [["years", 31557600], ["days", 86400], ["hours", 3600], ["minutes", 60]].find(([, size]) => seconds >= 2 * size);
  return `${rounded(seconds)} s${longer ? ` (${rounded(seconds / longer[1])} ${longer[0]})` : ""}`;
}

// Why there is no lensed chirp to draw or to weigh, or "".
export function problemWithChirp(shown) {
  const { table, source, mass } = shown;
  if (!suits(source)) return `For ${source.detector.title} the source’s mass must be from ${range(source.detector.sources)} M☉.`;
  if (problemWithLens(shown) || covers(table, source, mass)) return problemWithLens(shown);
  const [least, most] = tidyInside(massesFor(table, source));
  const advice = least <= most ? `Set MLz between ${format(least)} and ${format(most)}.` : "That is too narrow for any MLz.";
  return `At this MLz its ${inHertz(bandOf(source), source.detector)} are w = ${bandInW(shown)}, and the table covers w = ${range(table.domain.w)}. ${advice}`;
}

export const sentence = (error) => error.message.replace(/^the /, "The ");

// A screen reader announces every write, so the same words are not written twice.
export function write(id, text) {
  const place = document.getElementById(id);
  if (place.textContent !== text) place.textContent = text;
}
