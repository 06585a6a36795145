// The list of images and their delays, or as much of it as a table can tell.

import { element } from "./controls.js";
import { counted, fixed, key, minus, pair } from "./geometry.js";
import { SECONDS_PER_MASS } from "./units.js";
import { duration, rounded } from "./words.js";

const $ = (id) => document.getElementById(id);
const signed = (x) => (x < 0 ? "−" : "+") + rounded(Math.abs(x), 4);

function row(name, cells, delay, unit) {
  const plain = (text) => element("td", {}, text);
  const delays = [element("td", { className: "tau" }, fixed(delay)), plain(minus(rounded(delay * unit, 4)))];
  return element("tr", {}, element("th", { scope: "row" }, ...name), ...cells.map(plain), ...delays);
}

function fill(id, rows) {
  $(id).hidden = !rows.length;
  $(id).tBodies[0].replaceChildren(...rows);
}

function spread(list, unit) {
  const late = list.length > 1 && unit * (list.at(-1).delay - list[0].delay);
  return late ? `The ${list.length > 2 ? "last" : "second"} arrives ${duration(late)} after the first.` : "";
}

// `source` and `remark` come only with a table's geometry.
function ofImages({ images: given, source, remark = "" }, unit) {
  // A geometry's delays are differences of times, and a heavy lens would make their rounding look like a delay.
  const images = given.map((image) => (source && Math.abs(image.delay) < 1e-12 ? { ...image, delay: 0 } : image));
  const [rings, points] = [true, false].map((wanted) => images.filter(({ type }) => (type === "ring") === wanted));
  fill("images", points.map(({ type, position, magnification, delay }, i) => row([`${i + 1} `, key(type), type], [...position.map(fixed), signed(magnification)], delay, unit)));
  const parts = rings.map(({ position }) => `a ring of radius ${fixed(position[0])}`);
  const seen = [...parts, ...(points.length || !rings.length ? [counted(points.length, "image")] : [])].join(" and ");
  const origin = images[0]?.delay ? "Delays count from this lens’s own origin of time." : "";
  return [`The source ${source ? `at ${pair(source)} ` : ""}has ${seen}.`, rings.length ? "A ring lies on a critical curve." : remark, spread(images, unit), origin];
}

function ofArrivals({ arrivals, w, resolution, floor }, unit) {
  fill("arrivals", arrivals.map(({ delay, amplitude }, i) => row([`${i + 1}`], [rounded(amplitude)], delay, unit)));
  return [
    `This table holds no formula for its lens, so it tells when waves arrive, but not where their images lie. At its highest frequency, w = ${rounded(w)}, it has`,
    `${counted(arrivals.length, "arrival")} with an amplitude above ${floor}.`,
    spread(arrivals, unit),
    `Delays are good to ${duration(resolution * unit)}, and images closer than that count as one arrival. Next to a cusp, an edge or a caustic, diffraction changes an amplitude, and can send an echo with no image.`,
  ];
}

function ofMacroImage({ type, magnification, span: [first, last], floor }, unit) {
  const from = first < 0 ? `${duration(-first * unit)} before` : "the origin of time";
  return [
    `The galaxy alone makes one macro-image: a ${type} with magnification ${signed(magnification)}. Its stars split that into many images, which a library does not store.`,
    `Echoes with an amplitude above ${floor} lie between ${from} and ${duration(last * unit)} after${first < 0 ? " the origin of time" : " it"}.`,
  ];
}

const KINDS = { images: ofImages, arrivals: ofArrivals, macro_image: ofMacroImage, unknown: () => ["This lens’s method gives F, but does not tell its images."] };

// From the reply of the route of images, or of geometry.
export function listImages(reply, mass) {
  $("images").hidden = $("arrivals").hidden = true;
  $("summary").textContent = KINDS[reply.kind ?? "images"](reply, 4 * SECONDS_PER_MASS * mass).filter(Boolean).join(" ");
}
