// Elements made from a table's own words. They are only ever set as text.

import { format } from "./plot.js";
import { readBox, tidy } from "./state.js";

const STEPS = 1000;
const KNEE = 0.1;

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A wide range is logarithmic. One that starts at 0 is so only above the knee, and linear below it.
function scale(low, high) {
  if (low > 0 && high / low > 30) return [Math.log, Math.exp];
  if (low === 0 && high >= 10) return [(x) => Math.asinh(x / KNEE), (t) => KNEE * Math.sinh(t)];
  return [Number, Number];
}

// Written out, a galaxy's mass would lose its last digits beyond the edge of the box.
const inBox = (x) => (x >= 1e7 ? format(x) : x);

// A slider and a box for one number, and what it means.
export function slider(name, { meaning, whole }, [low, high], value, onChange, label = name) {
  const [forth, back] = whole ? [Number, Math.round] : scale(low, high);
  const span = forth(high) - forth(low) || 1;
  const steps = whole ? high - low : STEPS;
  const digits = whole ? 15 : Math.max(3, Math.ceil(Math.log10((STEPS * (forth === Number ? Math.max(-low, high) : 1)) / span)) + 1);
  const box = element("input", { id: `value-${name}`, type: "text", inputMode: whole ? "numeric" : "decimal", value: inBox(value) });
  const range = element("input", { id: `slider-${name}`, type: "range", min: 0, max: steps, ariaLabel: `${label} slider` });
  const place = (x) => Object.assign(range, { value: (steps * (forth(x) - forth(low))) / span, ariaValueText: String(x) });
  place(value);
  range.addEventListener("input", () => {
    const between = Math.min(Math.max(tidy(back(forth(low) + (span * range.value) / steps), digits), low), high);
    const x = { 0: low, [steps]: high }[range.value] ?? between;
    box.value = range.ariaValueText = inBox(x);
    onChange(x);
  });
  box.addEventListener("change", () => {
    const x = readBox(box);
    place(x);
    onChange(x);
  });
  const note = element("p", { id: `meaning-${name}`, className: "note" }, meaning);
  for (const input of [range, box]) input.setAttribute("aria-describedby", note.id);
  return element("div", { className: "row quantity" }, element("label", { htmlFor: box.id }, label), range, box, note);
}

export function facts(table) {
  const { max, median, points, profile_sampling: sampling, fit_bound: fit, lost_echoes: lost } = table.measured_error;
  // A table that another program wrote may lack any of these.
  const row = (term, x, words = (text) => text) => (Number.isFinite(x) ? [[term, words(x.toExponential(1))]] : []);
  // Older tables leave the profile out of their bound.
  const profile = fit === undefined ? row("From the profile", sampling, (text) => `up to ${text} more`) : row("Of that, from the profile", table.max_error - fit);
  const rows = [
    ["Version", table.version],
    ...Object.entries(table.domain).map(([name, [low, high]]) => [name, `${format(low)} to ${high === 2 * Math.PI ? "2π" : format(high)}`]),
    ...row("Error bound", table.max_error),
    ...profile,
    ...row("From stars not drawn", lost, (text) => `about ${text} more`),
    ...row("Measured, max", max),
    ...row("Measured, median", median),
    ...(Number.isFinite(points) ? [["Points measured", points]] : []),
  ];
  return rows.flatMap(([term, text]) => [element("dt", {}, term), element("dd", {}, text)]);
}
