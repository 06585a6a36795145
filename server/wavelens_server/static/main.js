import { Unauthorized, amplification, getGeometry, getImages, getValues, listTables, session } from "./api.js";
import { element, facts, slider } from "./controls.js";
import { mismatchWithheld, renderMismatch } from "./detection.js";
import { DETECTORS, findDetector } from "./detectors.js";
import { drawGeometry } from "./geometry.js";
import { listImages } from "./images.js";
import { columnsOf, draw, envelope, frequencies } from "./plot.js";
import { csv, curl, python, request } from "./snippets.js";
import { bandOf, suits } from "./source.js";
import { defaultRange, ends, fromQuery, problem, readBox, toQuery, withDetector, withTable } from "./state.js";
import { chirpWithheld, renderChirp } from "./strain.js";
import { W_PER_MASS_HZ } from "./units.js";

const $ = (id) => document.getElementById(id);
const SOURCE_MASS = { meaning: "The binary’s chirp mass, times 1 + its redshift, in M☉. A heavier one merges at a lower frequency." };
const LOOK_MS = 5000;
let tables = [];
let state = null;
let urlTimer;

function say(text) {
  Object.assign($("message"), { textContent: text, hidden: !text });
}

function fail(error) {
  say(error.message);
  $("login").hidden = !(error instanceof Unauthorized);
  markStale(true);
}

// Curves of other parameters must not pass for these.
function markStale(stale) {
  $("explorer").classList.toggle("stale", stale);
  for (const button of $("export").querySelectorAll("button")) button.disabled = stale;
}

async function render(shown) {
  if (problem(shown)) throw new Error(problem(shown));
  const { table, parameters, source } = shown;
  const [pairs, images] = await Promise.all([
    amplification(table, parameters, frequencies(ends(shown), columnsOf($("size")))),
    (table.has_geometry ? getGeometry : getImages)(table, parameters),
  ]);
  const band = suits(source) && bandOf(source).map((f) => (shown.axis === "hz" ? f : W_PER_MASS_HZ * shown.mass * f));
  const axes = { from: shown.from, to: shown.to, band, xLabel: shown.axis === "hz" ? "f (Hz)" : "w" };
  draw($("size"), envelope(pairs, (re, im) => Math.sqrt(re * re + im * im)), { ...axes, yLabel: "|F|" });
  draw($("phase"), envelope(pairs, (re, im) => Math.atan2(im, re)), { ...axes, yLabel: "phase (rad)" });
  if (table.has_geometry) drawGeometry(images);
  for (const figure of $("geometry").querySelectorAll("figure")) figure.hidden = !table.has_geometry;
  listImages(images, shown.mass);
  // The table may have changed while the request was out.
  $("geometry").hidden = table.name !== state.table.name;
  $("curl").textContent = curl(shown);
  $("python").textContent = python(shown);
  markStale(false);
  say(shown.notice);
}

// One drawing at a time, and always of the latest state: a drag never queues up old ones.
function latestOnly(task) {
  let [busy, again] = [false, false];
  return async () => {
    again = true;
    if (busy) return;
    for (busy = true; again; ) {
      again = false;
      await task(state).catch(fail);
    }
    busy = false;
  };
}

// Apart, because a table may cover the frequencies of one and not those of the other.
const [redrawFactor, redrawChirp, redrawMismatch] = [render, renderChirp, renderMismatch].map(latestOnly);

function redraw() {
  redrawFactor();
  redrawChirp();
  redrawMismatch();
}

function change(fields) {
  state = { ...state, ...fields, notice: "" };
  $("status").textContent = "";
  // Browsers limit how often the address may change.
  clearTimeout(urlTimer);
  urlTimer = setTimeout(() => history.replaceState(null, "", `?${toQuery(state)}`), 120);
  redraw();
}

function showControls() {
  const { table, parameters, source } = state;
  const setter = (name) => (value) => change({ parameters: { ...state.parameters, [name]: value } });
  $("table").value = table.name;
  $("detector").value = source.detector.key;
  $("description").textContent = table.description;
  const sliders = table.parameters.map((name) => slider(name, table.quantities[name], table.domain[name], parameters[name], setter(name)));
  $("parameters").replaceChildren(...sliders, slider("MLz", table.quantities.MLz, table.quantities.MLz.range ?? source.detector.lenses, state.mass, (mass) => change({ mass })));
  const setSource = (chirpMass) => change({ source: { ...state.source, chirpMass } });
  $("source").replaceChildren(slider("chirp-mass", SOURCE_MASS, source.detector.sources, source.chirpMass, setSource, "Source mass"));
  $("facts").replaceChildren(...facts(table));
  showAxis();
}

function showTable() {
  $("geometry").hidden = true;
  showControls();
}

function showAxis() {
  document.querySelector(`[name=axis][value=${state.axis}]`).checked = true;
  [$("from").value, $("to").value] = [state.from, state.to];
}

// Tables appear, and get new versions, while the page is open.
async function look() {
  const listing = await listTables();
  const key = (list) => list.map((table) => `${table.name} ${table.version}`).join();
  const changed = key(listing.tables) !== key(tables);
  tables = listing.tables;
  $("login").hidden = true;
  $("explorer").hidden = !tables.length;
  if (!tables.length) return say(listing.problems[0]?.message ?? "No tables yet. Run `wavelens build`; they appear here when ready.");
  if (changed) {
    $("table").replaceChildren(...tables.map(({ name }) => element("option", { value: name }, name)));
    const before = state?.table;
    state = fromQuery(tables, state && !state.notice ? toQuery(state) : new URLSearchParams(location.search));
    $("table").value = state.table.name;
    if (before?.version !== state.table.version) showTable();
  }
  if (changed || $("explorer").classList.contains("stale")) redrawFactor();
  if (changed || chirpWithheld()) redrawChirp();
  if (changed || mismatchWithheld()) redrawMismatch();
}

async function copy(id) {
  getSelection().selectAllChildren($(id));
  // The clipboard API exists only on HTTPS and localhost, and clusters often have neither.
  const modern = await navigator.clipboard?.writeText($(id).textContent).then(() => true, () => false);
  $("status").textContent = modern || document.execCommand("copy") ? "Copied." : "Selected: copy it with Ctrl+C.";
}

async function download() {
  const { table, parameters } = state;
  const href = URL.createObjectURL(new Blob([csv(await getValues(table, request(state)))], { type: "text/csv" }));
  const label = Object.entries(parameters).map(([name, value]) => `${name}${value}`).join("_");
  element("a", { href, download: `${table.name}_${table.version}_${label}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

$("table").addEventListener("change", ({ target }) => {
  change(withTable(state, tables.find((table) => table.name === target.value)));
  showTable();
});
$("detector").append(...DETECTORS.map(({ key, title }) => element("option", { value: key }, title)));
$("detector").addEventListener("change", ({ target }) => {
  change(withDetector(state, findDetector(target.value)));
  showControls();
});
$("explain").addEventListener("click", ({ target }) => {
  target.ariaPressed = $("controls").classList.toggle("explained");
});
for (const radio of document.getElementsByName("axis")) {
  radio.addEventListener("change", () => {
    change({ axis: radio.value, ...defaultRange({ ...state, axis: radio.value }) });
    showAxis();
  });
}
for (const end of ["from", "to"]) $(end).addEventListener("change", () => change({ [end]: readBox($(end)) }));
for (const id of ["curl", "python"]) $(`copy-${id}`).addEventListener("click", () => copy(id));
$("download").addEventListener("click", () => download().catch(fail));
$("login").addEventListener("submit", (event) => {
  event.preventDefault();
  session.token = $("token").value.trim();
  look().catch(fail);
});
new ResizeObserver(() => state && redraw()).observe($("size"));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => state && redraw());
setInterval(() => document.hidden || !$("login").hidden || look().catch(fail), LOOK_MS);
look().catch(fail);
