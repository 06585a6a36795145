// The mismatch and the detectable SNR, on show.

import { amplification } from "./api.js";
import { detectableSnr, leastMismatch, mismatchOf } from "./mismatch.js";
import { bandOf } from "./source.js";
import { PATIENCE_MS, inHertz, problemWithChirp, rounded, sentence, write } from "./words.js";

const $ = (id) => document.getElementById(id);

function show(mismatch, snr, remark) {
  write("mismatch", mismatch);
  write("snr", snr);
  write("no-mismatch", remark);
}

const withhold = (text) => show("—", "—", text);

export const mismatchWithheld = () => $("mismatch").textContent === "—";

export async function renderMismatch(shown) {
  const { table, parameters, mass, source } = shown;
  const waiting = setTimeout(withhold, PATIENCE_MS, "Working it out…");
  write("noise", "");
  try {
    if (problemWithChirp(shown)) return withhold("There is no mismatch without a chirp: see above.");
    const { title, noise } = source.detector;
    write("noise", `The overlap is taken from ${inHertz(bandOf(source), source.detector)}, and weighted by ${title}’s ${noise}.`);
    const { mismatch, gain } = await mismatchOf((w) => amplification(table, parameters, w), mass, source);
    const least = leastMismatch(table.max_error, gain);
    if (mismatch >= least) show(rounded(mismatch), rounded(detectableSnr(mismatch)), "");
    else if (least > 0.1) withhold("This table’s error bound is too large to give a mismatch.");
    else show(`below ${rounded(least, 2)}`, `above ${rounded(detectableSnr(least), 2)}`, "The table is not accurate enough to measure a smaller mismatch.");
  } catch (error) {
    withhold(`The mismatch cannot be had. ${sentence(error)}`);
  } finally {
    clearTimeout(waiting);
  }
}
