// Images, critical curves and caustics of a point lens in convergence kappa and shear gamma.
// With a = (1 − κ − γ, 1 − κ + γ) and u = 1/|x|², the lens equation is y_k = (a_k − u) x_k.

const POINTS = 720;
const REACH = 180;

const eigenvalues = ({ gamma, kappa }) => [1 - kappa - gamma, 1 - kappa + gamma];
const around = (point) => Array.from({ length: POINTS }, (_, i) => point((2 * Math.PI * i) / POINTS));

export const source = ({ y, theta }) => [y * Math.cos(theta), y * Math.sin(theta)];

// The radius of the image if it is a ring, or else 0. A shear lost to rounding counts as none.
export function ring(parameters) {
  const [a1, a2] = eigenvalues(parameters);
  return parameters.y === 0 && a1 === a2 ? a1 ** -0.5 : 0;
}

// A list of the one place where f changes sign, or an empty list.
function crossing(f, low, high) {
  const sign = f(low) > 0;
  if (f(high) > 0 === sign) return [];
  for (let i = 0; i < 64; i++) {
    const middle = (low + high) / 2;
    [low, high] = f(middle) > 0 === sign ? [middle, high] : [low, middle];
  }
  return [low];
}

// The roots of u |x(u)|² = 1 for u between two ends, where the left side turns at most once.
function rootsBetween(low, high, a, y) {
  // Near an axis a root is closer to a_k than u can resolve, so t counts e-folds from the ends.
  const at = (t) => {
    const above = high === Infinity ? Math.exp(t) : (high - low) / (1 + Math.exp(-t));
    const gaps = a.map((end) => (end <= low ? end - low - above : end - high + (high - low) / (1 + Math.exp(t))));
    return { u: low + above, gaps, x: y.map((part, k) => part / gaps[k]) };
  };
  const excess = ({ u, x }) => u * (x[0] ** 2 + x[1] ** 2) - 1;
  const slope = ({ u, gaps, x }) => (x[0] ** 2 * (a[0] + u)) / gaps[0] + (x[1] ** 2 * (a[1] + u)) / gaps[1];
  const cuts = [-REACH, ...crossing((t) => slope(at(t)), -REACH, REACH), REACH];
  return cuts.slice(1).flatMap((end, i) => crossing((t) => excess(at(t)), cuts[i], end).map(at));
}

// In order of arrival, with delays counted from the first. A ring has no entry.
export function images(parameters) {
  if (ring(parameters)) return [];
  const a = eigenvalues(parameters);
  // A source on an axis, or at the centre, is the limit of one just beside it.
  const y = source({ ...parameters, y: 1 }).map((part) => Math.max(parameters.y, 1e-40) * (Math.abs(part) < 1e-20 ? 1e-20 : part));
  const trace = a[0] + a[1];
  // In a saddle, the u of the cusps that are off the axis separates two turns.
  const split = a[0] > 0 ? a[0] : (Math.sqrt(trace ** 2 - 16 * a[0] * a[1]) - trace) / 4;
  const ends = [0, ...new Set([Math.min(split, a[1]), Math.max(split, a[1])]), Infinity];
  const roots = ends.slice(1).flatMap((high, i) => rootsBetween(ends[i], high, a, y));
  const found = roots.map(({ u, gaps, x }) => {
    const determinant = gaps[0] * gaps[1] + 2 * u * u * (gaps[0] * x[1] ** 2 + gaps[1] * x[0] ** 2);
    const time = (a[0] * x[0] ** 2 + a[1] * x[1] ** 2 + Math.log(u)) / 2 - x[0] * y[0] - x[1] * y[1];
    return { x, time, magnification: 1 / determinant, type: determinant < 0 ? "saddle" : trace > 0 ? "minimum" : "maximum" };
  });
  found.sort((one, other) => one.time - other.time);
  return found.map(({ time, ...image }) => ({ ...image, delay: time - found[0].time }));
}

// Closed curves: one round the lens in a minimum, and one on each side of it in a saddle.
export function criticalCurves(parameters) {
  const [a1, a2] = eigenvalues(parameters);
  const { gamma } = parameters;
  if (a1 > 0) {
    const curve = around((angle) => {
      const shear = gamma * Math.cos(2 * angle);
      return source({ y: (shear + Math.sqrt(shear ** 2 + a1 * a2)) ** -0.5, theta: angle });
    });
    return [curve];
  }
  const right = around((angle) => {
    const u = -a1 * (a2 / -a1) ** (Math.sin(angle / 2) ** 2);
    const part = (product) => Math.sqrt(Math.max(product, 0) / (4 * gamma)) / u;
    return [part((u - a1) * (u + a2)), Math.sign(Math.PI - angle) * part((a2 - u) * (u + a1))];
  });
  return [right, right.map(([x1, x2]) => [-x1, x2])];
}

export function caustics(parameters) {
  const a = eigenvalues(parameters);
  const toSource = (x) => x.map((part, k) => (a[k] - 1 / (x[0] ** 2 + x[1] ** 2)) * part);
  return criticalCurves(parameters).map((curve) => curve.map(toSource));
}
