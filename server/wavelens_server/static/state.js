// What is on show, and its form in the URL.

import { DETECTORS, findDetector } from "./detectors.js";
import { covers, massesFor, slowness, suits } from "./source.js";
import { W_PER_MASS_HZ } from "./units.js";

const clamp = (value, [low, high]) => Math.min(Math.max(value, low), high);
export const tidy = (value, digits = 3) => Number(value.toPrecision(digits));
// Round ends that lie within a range.
export const tidyInside = ([low, high]) => [tidy(low * 1.01), tidy(high * 0.99)];

// Commas that group thousands, as in 1,000, are dropped. Any other is a decimal comma, as in 0,300.
export function toNumber(typed) {
  const text = typed.trim();
  if (/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) return Number(text.replaceAll(",", ""));
  return text ? Number(text.replace(",", ".")) : NaN;
}

// The box then shows what was understood.
export function readBox(box) {
  const value = toNumber(box.value);
  if (Number.isFinite(value) && box.value.includes(",")) box.value = value;
  return value;
}

// It puts the echo of y = 0.3 about 0.1 s late: clear of the merger, and near enough to beat with the inspiral.
// For another source, a lens that is heavier in proportion gives the same picture.
const START_MASS = 1e4;

const usualSource = (detector) => ({ detector, chirpMass: detector.start });

function startingMass(table, wanted) {
  const source = suits(wanted) ? wanted : usualSource(wanted.detector);
  const [least, most] = tidyInside(massesFor(table, source));
  const mass = table.quantities.MLz.start ?? tidy(START_MASS * slowness(source), 2);
  return least <= most ? clamp(mass, [least, most]) : mass;
}

function startingValue(table, name) {
  const [low, high] = table.domain[name];
  const chosen = table.quantities[name].start;
  if (chosen !== undefined) return clamp(chosen, [low, high]);
  if (name === "y") return clamp(0.3, [low, high]);
  return clamp(tidy(low > 0 ? Math.sqrt(low * high) : (low + high) / 2, 1), [low, high]);
}

export function defaultRange({ table, axis, mass, source }) {
  const scale = axis === "hz" ? W_PER_MASS_HZ * mass : 1;
  const limits = table.domain.w.map((w, end) => (axis === "hz" ? tidy((w / scale) * (end ? 0.98 : 1.02)) : w));
  const [from, to] = (axis === "hz" ? source.detector.axis : [0.01, 1000]).map((x) => clamp(x, limits));
  return from < to ? { from, to } : { from: limits[0], to: limits[1] };
}

// A lens's parameter may bear the name of one of the page's own keys.
const keyOf = (name) => (/^(table|axis|from|to|detector|chirp-mass)$/i.test(name) ? `lens.${name}` : name);

// Values in the URL are kept as they are, so that one outside the domain is reported, not clamped.
export function fromQuery(tables, query) {
  // A name may be in any letter case, as in the API.
  const get = (name) => query.get(name) ?? [...query].find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
  const wanted = get("table")?.toLowerCase();
  const table = tables.find((t) => t.name === (wanted ?? "cis")) ?? tables[0];
  const known = !wanted || table.name === wanted;
  const read = (name, fallback) => (known && get(name) !== undefined ? toNumber(get(name)) : fallback);
  const axis = (get("axis")?.toLowerCase() ?? (get("MLz") && "hz")) === "hz" ? "hz" : "w";
  const named = get("detector")?.toLowerCase();
  const detector = findDetector(named) ?? DETECTORS[0];
  const source = { detector, chirpMass: get("chirp-mass") === undefined ? detector.start : toNumber(get("chirp-mass")) };
  const mass = read("MLz", startingMass(table, source));
  const range = defaultRange({ table, axis, mass, source });
  const parameters = Object.fromEntries(table.parameters.map((name) => [name, read(keyOf(name), startingValue(table, name))]));
  const notices = [
    !known && `There is no table "${wanted}"; this is "${table.name}".`,
    named && named !== detector.key && `There is no detector "${named}"; this is ${detector.title}.`,
  ];
  return { table, parameters, source, axis, mass, from: read("from", range.from), to: read("to", range.to), notice: notices.filter(Boolean).join(" ") };
}

// A mass that already gave no chirp was chosen for the plots of F, and stays.
const keptMass = (state, table, source) => (covers(state.table, state.source, state.mass) && !covers(table, source, state.mass) ? startingMass(table, source) : state.mass);

const withRange = (state) => (ends(state).every((w) => w === clamp(w, state.table.domain.w)) ? state : { ...state, ...defaultRange(state) });

export function withTable(state, table) {
  const keep = (name) => state.parameters[name] === clamp(state.parameters[name], table.domain[name]);
  const values = table.parameters.map((name) => [name, keep(name) ? state.parameters[name] : startingValue(table, name)]);
  return withRange({ ...state, table, parameters: Object.fromEntries(values), mass: keptMass(state, table, state.source) });
}

// A source that both detectors see stays, with its lens, so that they can be compared.
export function withDetector(state, detector) {
  const same = { ...state.source, detector };
  const source = suits(same) ? same : usualSource(detector);
  const next = { ...state, source, mass: source === same ? keptMass(state, state.table, source) : startingMass(state.table, source) };
  return state.axis === "hz" ? { ...next, ...defaultRange(next) } : next;
}

export function toQuery({ table, parameters, source, axis, mass, from, to }) {
  const keyed = Object.fromEntries(Object.entries(parameters).map(([name, value]) => [keyOf(name), value]));
  return new URLSearchParams({ table: table.name, ...keyed, axis, MLz: mass, from, to, detector: source.detector.key, "chirp-mass": source.chirpMass });
}

export const ends = ({ axis, mass, from, to }) => [from, to].map((x) => (axis === "hz" ? W_PER_MASS_HZ * mass * x : x));

function notNumber(values) {
  const name = Object.keys(values).find((key) => !Number.isFinite(values[key]));
  return name ? `${name} must be a number.` : "";
}

export const problemWithLens = ({ parameters, mass }) => notNumber({ ...parameters, MLz: mass }) || (mass > 0 ? "" : "MLz must be above 0.");

export function problem(state) {
  const ordered = state.from > 0 && state.from < state.to;
  return problemWithLens(state) || notNumber({ From: state.from, To: state.to }) || (ordered ? "" : "The range must start above 0, and end above its start.");
}
