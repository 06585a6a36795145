// What is on show, and its form in the URL.

import { covers, massesFor } from "./chirp.js";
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
const START_MASS = 1e4;

function startingMass(table) {
  const [least, most] = tidyInside(massesFor(table));
  const mass = table.quantities.MLz.start ?? START_MASS;
  return least <= most ? clamp(mass, [least, most]) : mass;
}

function startingValue(table, name) {
  const [low, high] = table.domain[name];
  const chosen = table.quantities[name].start;
  if (chosen !== undefined) return clamp(chosen, [low, high]);
  if (name === "y") return clamp(0.3, [low, high]);
  return clamp(tidy(low > 0 ? Math.sqrt(low * high) : (low + high) / 2, 1), [low, high]);
}

export function defaultRange(table, axis, mass) {
  const scale = axis === "hz" ? W_PER_MASS_HZ * mass : 1;
  const limits = table.domain.w.map((w, end) => (axis === "hz" ? tidy((w / scale) * (end ? 0.98 : 1.02)) : w));
  const [from, to] = (axis === "hz" ? [10, 2048] : [0.01, 1000]).map((x) => clamp(x, limits));
  return from < to ? { from, to } : { from: limits[0], to: limits[1] };
}

// A lens's parameter may bear the name of one of the page's own keys.
const keyOf = (name) => (/^(table|axis|from|to)$/i.test(name) ? `lens.${name}` : name);

// Values in the URL are kept as they are, so that one outside the domain is reported, not clamped.
export function fromQuery(tables, query) {
  // A name may be in any letter case, as in the API.
  const get = (name) => query.get(name) ?? [...query].find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
  const wanted = get("table")?.toLowerCase();
  const table = tables.find((t) => t.name === (wanted ?? "cis")) ?? tables[0];
  const known = !wanted || table.name === wanted;
  const read = (name, fallback) => (known && get(name) !== undefined ? toNumber(get(name)) : fallback);
  const axis = (get("axis")?.toLowerCase() ?? (get("MLz") && "hz")) === "hz" ? "hz" : "w";
  const mass = read("MLz", startingMass(table));
  const range = defaultRange(table, axis, mass);
  const parameters = Object.fromEntries(table.parameters.map((name) => [name, read(keyOf(name), startingValue(table, name))]));
  const notice = known ? "" : `There is no table "${wanted}"; this is "${table.name}".`;
  return { table, parameters, axis, mass, from: read("from", range.from), to: read("to", range.to), notice };
}

export function withTable(state, table) {
  const keep = (name) => state.parameters[name] === clamp(state.parameters[name], table.domain[name]);
  const values = table.parameters.map((name) => [name, keep(name) ? state.parameters[name] : startingValue(table, name)]);
  // A mass that already gave no chirp was chosen for the plots of F, and stays.
  const mass = covers(state.table, state.mass) && !covers(table, state.mass) ? startingMass(table) : state.mass;
  const fits = ends({ ...state, mass }).every((w) => w === clamp(w, table.domain.w));
  return { ...state, table, parameters: Object.fromEntries(values), mass, ...(fits ? {} : defaultRange(table, state.axis, mass)) };
}

export function toQuery({ table, parameters, axis, mass, from, to }) {
  const keyed = Object.fromEntries(Object.entries(parameters).map(([name, value]) => [keyOf(name), value]));
  return new URLSearchParams({ table: table.name, ...keyed, axis, MLz: mass, from, to });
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
