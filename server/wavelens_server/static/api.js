// Calls to the server. Paths are relative, so that the page also works behind a proxy's prefix.

export class Unauthorized extends Error {}

export const session = { token: "" };
export const base = new URL(".", location.href).href.replace(/\/$/, "");

async function call(target, options = {}) {
  const headers = { ...options.headers, ...(session.token && { authorization: `Bearer ${session.token}` }) };
  const response = await fetch(`${base}${target}`, { ...options, headers }).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({}));
  throw new (response.status === 401 ? Unauthorized : Error)(reply.error?.message ?? `The server answered ${response.status}.`);
}

export const listTables = async () => (await call("/v1/tables")).json();

const path = (table, route, fields) =>
  `/v1/tables/${encodeURIComponent(table.name)}/${route}?${new URLSearchParams({ ...fields, version: table.version })}`;

export const valuesPath = (table, fields) => path(table, "amplification", fields);

export const getGeometry = async (table, parameters) => (await call(path(table, "geometry", parameters))).json();

export const getImages = async (table, parameters) => (await call(path(table, "images", parameters))).json();

export const getValues = async (table, fields) => (await call(valuesPath(table, fields))).json();

// F at each w, as (re, im) pairs.
export async function amplification(table, parameters, w) {
  const binary = "application/octet-stream";
  const options = { method: "POST", body: w, headers: { "content-type": binary, accept: binary } };
  return new Float64Array(await (await call(valuesPath(table, parameters), options)).arrayBuffer());
}
