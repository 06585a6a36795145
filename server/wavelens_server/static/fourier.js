// Fourier sums. A complex array is a pair of Float64Arrays, { re, im }.

export const complex = (length) => ({ re: new Float64Array(length), im: new Float64Array(length) });

// Lengths of segments, over the shortest. No two are in a rational ratio.
export const PERIODS = [907, 1361, 1123, 1601, 1009, 1487, 1237, 1669, 953, 1423, 1181, 1543, 1063, 1721, 1297, 853, 1453, 1091, 1637, 809].map((prime) => Math.sqrt(prime / 809));

// The frequencies of a segment of this length, within a band.
export const evenly = ([low, high], period) => new Float64Array(Math.floor((high - low) * period) + 1).map((_, k) => low + k / period);

// In place, with exp(sign·2πijk/n) and no factor of 1/n. The length is a power of 2.
export function fft({ re, im }, sign) {
  const n = re.length;
  for (let i = 1, j = 0; i < n; i++) {
    let bit = n >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) [re[i], re[j], im[i], im[j]] = [re[j], re[i], im[j], im[i]];
  }
  for (let half = 1; half < n; half *= 2) {
    for (let k = 0; k < half; k++) {
      const c = Math.cos((Math.PI * k) / half);
      const s = sign * Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; a < n; a += 2 * half, b += 2 * half) {
        const x = c * re[b] - s * im[b];
        const y = c * im[b] + s * re[b];
        re[b] = re[a] - x;
        im[b] = im[a] - y;
        re[a] += x;
        im[a] += y;
      }
    }
  }
}

// Sets element i of `into` to (x + iy)·exp(i·angle).
export function setTurned(into, i, x, y, angle) {
  const c = Math.cos(angle);
  const s = Math.sin(angle);
  into.re[i] = c * x - s * y;
  into.im[i] = c * y + s * x;
}

// h(t) = 2·Re Σ H(f)·exp(2πift)·df, at f = f0 + k·df and t = t0 + m·dt.
// A plain FFT would tie dt to df. Bluestein's 2km = k² + m² − (m − k)² frees it, by making the sum a convolution.
export function toTime(spectrum, { f0, df }, { t0, dt, count }) {
  const terms = spectrum.re.length;
  const size = 2 ** Math.ceil(Math.log2(terms + count - 1));
  const [signal, kernel] = [complex(size), complex(size)];
  const square = (k) => Math.PI * df * dt * k * k;
  for (let k = 0; k < terms; k++) setTurned(signal, k, spectrum.re[k], spectrum.im[k], 2 * Math.PI * k * df * t0 + square(k));
  for (let k = 1 - terms; k < count; k++) setTurned(kernel, (k + size) % size, 1, 0, -square(k));
  fft(signal, -1);
  fft(kernel, -1);
  const { re, im } = signal;
  for (let i = 0; i < size; i++) {
    const x = re[i] * kernel.re[i] - im[i] * kernel.im[i];
    im[i] = re[i] * kernel.im[i] + im[i] * kernel.re[i];
    re[i] = x;
  }
  fft(signal, 1);
  return new Float64Array(count).map((_, m) => {
    const angle = 2 * Math.PI * f0 * (t0 + m * dt) + square(m);
    return ((2 * df) / size) * (re[m] * Math.cos(angle) - im[m] * Math.sin(angle));
  });
}
