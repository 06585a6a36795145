// Each detector's band and noise, in Hz, and the sources that suit it, by redshifted chirp mass in M☉.

// Ajith (2011): the design with zero detuning and high power.
function ligo(f) {
  const x = f / 245.4;
  return 1e-48 * (0.0152 * x ** -4 + 0.2935 * x ** 2.25 + 2.7951 * x ** 1.5 - 6.508 * x ** 0.75 + 17.7622);
}

// Mishra, Arun, Iyer and Sathyaprakash (2010): ET-B.
function einstein(f) {
  const x = f / 100;
  return 1e-50 * (2.39e-27 * x ** -15.64 + 0.349 * x ** -2.145 + 1.76 * x ** -0.12 + 0.409 * x ** 1.1) ** 2;
}

// Robson, Cornish and Liu (2019), without the Galaxy's binaries.
function lisa(f) {
  const [arm, x] = [2.5e9, f / 19.09e-3];
  const optical = 1.5e-11 ** 2 * (1 + (2e-3 / f) ** 4);
  const acceleration = (3e-15 ** 2 * (1 + (0.4e-3 / f) ** 2) * (1 + (f / 8e-3) ** 4)) / (2 * Math.PI * f) ** 4;
  return (10 / (3 * arm ** 2)) * (optical + 2 * (1 + Math.cos(x) ** 2) * acceleration) * (1 + 0.6 * x ** 2);
}

const GROUND = { start: 30, hertz: ["Hz", 1], time: ["s", 1] };

// `psd` is in 1/Hz. `axis` is the range that F is plotted over, and `lenses` that of the slider for MLz.
// The heaviest source still has most of an octave in the band.
export const DETECTORS = [
  { ...GROUND, key: "ligo", title: "Advanced LIGO", noise: "design noise", psd: ligo, band: [20, 2048], axis: [10, 2048], sources: [1, 200], lenses: [1, 1e9] },
  { ...GROUND, key: "et", title: "Einstein Telescope", noise: "ET-B noise", psd: einstein, band: [5, 2048], axis: [2, 2048], sources: [1, 800], lenses: [1, 1e9] },
  {
    key: "lisa",
    title: "LISA",
    noise: "instrument noise, without the Galaxy’s binaries",
    psd: lisa,
    band: [1e-4, 0.1],
    axis: [5e-5, 0.1],
    sources: [1e5, 4e7],
    lenses: [1e3, 1e13],
    start: 1e6,
    hertz: ["mHz", 1e-3],
    time: ["h", 3600],
  },
];

export const findDetector = (key) => DETECTORS.find((detector) => detector.key === key);
