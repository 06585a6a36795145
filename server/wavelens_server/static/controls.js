// Elements made from a table's own words. They are only ever set as text.

import { format } from "./plot.js";
import { tidy, toNumber } from "./state.js";

const STEPS = 1000;

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A slider and a box for one number. The slider is logarithmic if the range is wide.
export function slider(name, [low, high], value, onChange) {
  const [forth, back] = low > 0 && high / low > 30 ? [Math.log, Math.exp] : [Number, Number];
  const span = forth(high) - forth(low);
  const digits = Math.max(3, Math.ceil(Math.log10((STEPS * (forth === Math.log ? 1 : Math.max(-low, high))) / span)) + 1);
  const box = element("input", { id: `value-${name}`, type: "text", inputMode: "decimal", value });
  const range = element("input", { id: `slider-${name}`, type: "range", min: 0, max: STEPS, ariaLabel: `${name} slider` });
  const place = (x) => Object.assign(range, { value: (STEPS * (forth(x) - forth(low))) / span, ariaValueText: String(x) });
  place(value);
  range.addEventListener("input", () => {
    const between = Math.min(Math.max(tidy(back(forth(low) + (span * range.value) / STEPS), digits), low), high);
    const x = { 0: low, [STEPS]: high }[range.value] ?? between;
    box.value = range.ariaValueText = x;
    onChange(x);
  });
  box.addEventListener("change", () => {
    place(toNumber(box.value));
    onChange(toNumber(box.value));
  });
  return element("div", { className: "row" }, element("label", { htmlFor: box.id }, name), range, box);
}

export function facts(table) {
  const { max, median, points, profile_sampling: sampling } = table.measured_error;
  const rows = [
    ["Version", table.version],
    ...Object.entries(table.domain).map(([name, [low, high]]) => [name, `${format(low)} to ${format(high)}`]),
    ["Error bound", table.max_error.toExponential(1)],
    ["Measured, max", max.toExponential(1)],
    ["Measured, median", median.toExponential(1)],
    ["Points measured", points],
    ...(sampling === undefined ? [] : [["From the profile", `up to ${sampling.toExponential(1)} more`]]),
  ];
  return rows.flatMap(([term, text]) => [element("dt", {}, term), element("dd", {}, text)]);
}
