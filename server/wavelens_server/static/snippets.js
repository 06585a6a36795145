// The values on show, as a request, as CSV, and as lines to paste.

import { base, session, valuesPath } from "./api.js";
import { tidy } from "./state.js";
import { W_PER_MASS_HZ } from "./units.js";

const COUNT = 4096;

export function request({ parameters, axis, mass, from, to }) {
  if (axis === "w") return { ...parameters, w_min: from, w_max: to, n: COUNT, spacing: "log" };
  return { ...parameters, MLz: mass, f_min: from, f_max: to, delta_f: 2 ** Math.floor(Math.log2((to - from) / COUNT)) };
}

export function csv(reply) {
  const names = ["f", "w", "re", "im"].filter((name) => name in reply);
  return `${[names, ...reply.w.map((_, i) => names.map((name) => reply[name][i]))].join("\n")}\n`;
}

// The token is named, never shown: these lines get pasted into papers and chats.
export function curl(state) {
  const url = `${base}${valuesPath(state.table, request(state))}`.replaceAll("'", "%27");
  return `curl ${session.token ? '-H "Authorization: Bearer $WAVELENS_TOKEN" ' : ""}'${url}'`;
}

export function python(state) {
  const { table, parameters, axis, mass, from, to } = state;
  const [name, version] = [table.name, table.version].map((text) => JSON.stringify(text));
  const plain = (key) => /^[A-Za-z_]\w*$/.test(key);
  const rest = Object.entries(parameters).map(([key, value]) => (plain(key) ? `${key}=${value}` : `**{${JSON.stringify(key)}: ${value}}`));
  const tail = `${rest.join(", ")}, version=${version})`;
  const lines = ["import numpy as np, wavelens", `client = wavelens.Client(${JSON.stringify(base)})`];
  const transfer = `T = client.transfer(${name}, f, MLz=${mass}, ${tail}  # the factor for a strain`;
  if (axis === "w") {
    // Rounded inwards, since the range may end where the table does.
    const hertz = [from * (1 + 1e-5), to * (1 - 1e-5)].map((w) => tidy(w / (W_PER_MASS_HZ * mass), 6));
    return [
      ...lines,
      `w = np.geomspace(${from}, ${to}, ${COUNT})`,
      `F = client.amplification(${name}, w, ${tail}`,
      `f = np.geomspace(${hertz.join(", ")}, ${COUNT})  # the same range in Hz`,
      transfer,
    ].join("\n");
  }
  const step = request(state).delta_f;
  return [
    ...lines,
    `f = ${from} + ${step} * np.arange(${Math.floor((to - from) / step + 1e-9) + 1})`,
    transfer,
    "F = T.conj()",
  ].join("\n");
}
