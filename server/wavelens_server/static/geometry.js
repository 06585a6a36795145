// The source plane and the image plane, as the server gives them.

import { format, linearTicks } from "./plot.js";

const $ = (id) => document.getElementById(id);
// The square that is drawn in, in the units of the viewBox.
const [LEFT, TOP, SIDE] = [52, 6, 190];
// Types differ in shape, so that colour is not needed to tell them apart.
const MARKS = {
  source: "m0 -7l2 5l5 2l-5 2l-2 5l-2 -5l-5 -2l5 -2z",
  lens: "m-4 0h8m-4 -4v8",
  minimum: "m-4.5 0a4.5 4.5 0 0 0 9 0a4.5 4.5 0 0 0 -9 0z",
  saddle: "m-4 -4h8v8h-8z",
  maximum: "m0 -6l5.5 9.5h-11z",
};

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const mark = (kind, at) => shape("path", { class: `mark ${kind}`, d: `M${at}${MARKS[kind]}` });
export const key = (kind) => shape("svg", { class: "key", viewBox: "-8 -8 16 16", "aria-hidden": true }, mark(kind, [0, 0]));
export const minus = (text) => text.replace(/^-/, "−");
export const fixed = (x) => minus(Number(x.toFixed(3)).toFixed(Math.abs(x) < 100 ? 3 : Math.abs(x) < 1e4 ? 1 : 0));
export const pair = (x) => `(${x.map(fixed).join(", ")})`;

// Both axes have one scale, and it holds every curve and mark.
function plane(svg, letter, curves, marks, description) {
  const extent = Math.max(...[...curves.flat(), ...marks.map(({ at }) => at)].flat().map(Math.abs));
  const reach = extent > 1e-9 ? 1.25 * extent : 1;
  const place = ([x1, x2]) => [LEFT + (SIDE * (1 + x1 / reach)) / 2, TOP + (SIDE * (1 - x2 / reach)) / 2].map((v) => Number(v.toFixed(2)));
  const isPoint = (curve) => curve.every(([x1, x2]) => Math.hypot(x1 - curve[0][0], x2 - curve[0][1]) < reach / 50);
  const ticks = linearTicks(-reach, reach);
  const outermost = ticks.at(-1);
  const grid = ticks.flatMap((tick) => {
    const [x, y] = place([tick, tick]);
    const line = shape("path", { class: "rule", d: `M${x} ${TOP}v${SIDE}M${LEFT} ${y}h${SIDE}` });
    if (tick && Math.abs(tick) !== outermost) return [line];
    const text = minus(format(tick));
    return [line, shape("text", { class: "tick", x, y: TOP + SIDE + 12 }, text), shape("text", { class: "tick left", x: LEFT - 4, y }, text)];
  });
  const numbers = marks.filter(({ label }) => label).map(({ at, label }) => {
    const [x, y] = place(at);
    return shape("text", { x: x + (at[0] < 0 ? -10 : 10), y: y + (at[1] < 0 ? 9 : -9) }, label);
  });
  svg.replaceChildren(
    shape("rect", { class: "rule", x: LEFT, y: TOP, width: SIDE, height: SIDE }),
    ...grid,
    shape("text", { x: LEFT + SIDE / 2, y: TOP + SIDE + 28 }, `${letter}₁`),
    shape("text", { x: 14, y: TOP + SIDE / 2 }, `${letter}₂`),
    ...curves.map((curve) => shape("polygon", { class: "curve", points: curve.map(place).join(" ") })),
    // A curve can shrink to a point, as a round lens's caustic does.
    ...curves.filter(isPoint).map(([first]) => shape("circle", { class: "dot", cx: place(first)[0], cy: place(first)[1], r: 2 })),
    ...marks.map(({ kind, at }) => mark(kind, place(at))),
    ...numbers,
  );
  svg.setAttribute("aria-label", description);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function drawGeometry({ source, images, caustics, critical_curves: critical, centres }) {
  const [rings, points] = [true, false].map((wanted) => images.filter(({ type }) => (type === "ring") === wanted));
  const parts = rings.map(({ position }) => `a ring of radius ${fixed(position[0])}`);
  const seen = [...parts, ...(points.length || !rings.length ? [counted(points.length, "image")] : [])].join(" and ");
  const marks = [...centres.map((at) => ({ kind: "lens", at })), ...points.map(({ type, position }, i) => ({ kind: type, at: position, label: i + 1 }))];
  plane($("source-plane"), "y", caustics, [{ kind: "source", at: source }], `${counted(caustics.length, "caustic")} and the source at ${pair(source)}`);
  plane($("image-plane"), "x", critical, marks, `${counted(critical.length, "critical curve")} and ${seen}`);
  $("image-plane").classList.toggle("ring", rings.length > 0);
  $("source-key").replaceChildren(key("source"));
  $("lens-key").replaceChildren(key("lens"));
}
