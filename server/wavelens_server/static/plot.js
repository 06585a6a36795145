// Drawing without aliasing: each column of pixels shows the range of many samples at random places in it.

const SAMPLES = 48;
const MARGIN = { left: 58, right: 14, top: 10, bottom: 40 };

export const columnsOf = (canvas) => Math.max(50, Math.min(1200, Math.round(canvas.clientWidth - MARGIN.left - MARGIN.right)));

// Evenly spaced samples would beat against the ripples. The seed is fixed, so that the picture is steady.
export function frequencies([low, high], columns) {
  const w = new Float64Array(columns * SAMPLES);
  for (let i = 0, seed = 1; i < w.length; i++) {
    seed = (seed * 48271) % 2147483647;
    w[i] = low * (high / low) ** ((i + seed / 2147483647) / w.length);
  }
  [w[0], w[w.length - 1]] = [low, high];
  return w;
}

export function envelope(pairs, quantity) {
  const columns = [];
  for (let start = 0; start < pairs.length; start += 2 * SAMPLES) {
    let [low, high] = [Infinity, -Infinity];
    // One sample of the next column too, so that a steep line has no gaps.
    for (let i = start; i <= start + 2 * SAMPLES && i < pairs.length; i += 2) {
      const value = quantity(pairs[i], pairs[i + 1]);
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    columns.push([low, high]);
  }
  return columns;
}

export function linearTicks(low, high) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

function logTicks(low, high, most) {
  if (high / low < 20) return linearTicks(low, high);
  const [first, last] = [Math.ceil(Math.log10(low) - 1e-9), Math.floor(Math.log10(high) + 1e-9)];
  const stride = Math.ceil((last - first + 1) / most);
  return Array.from({ length: Math.floor((last - first) / stride) + 1 }, (_, i) => Number(`1e${first + i * stride}`));
}

export const format = (x) => (x && (Math.abs(x) < 1e-3 || Math.abs(x) >= 1e5) ? x.toExponential().replace("+", "") : String(x));

// Clears the canvas and draws its axes. x and y turn values into pixels.
export function frame(canvas, { from, to, log = false, least, most, xLabel, yLabel }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  const pad = Math.max(0.06 * (most - least), 1e-3);
  const [across, down] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  const x = (value) => MARGIN.left + across * (log ? Math.log(value / from) / Math.log(to / from) : (value - from) / (to - from));
  const y = (value) => MARGIN.top + (down * (most + pad - value)) / (most - least + 2 * pad);
  const colour = (name) => style.getPropertyValue(name);
  const fill = (name) => (pen.fillStyle = colour(name));
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "13px system-ui, sans-serif", textBaseline: "middle", textAlign: "right" });
  for (const tick of linearTicks(least - pad, most + pad)) {
    fill("--rule");
    pen.fillRect(MARGIN.left, Math.round(y(tick)), across, 1);
    fill("--faint");
    pen.fillText(format(tick), MARGIN.left - 6, y(tick));
  }
  pen.textAlign = "center";
  for (const tick of log ? logTicks(from, to, across / 45) : linearTicks(from, to)) {
    fill("--rule");
    pen.fillRect(Math.round(x(tick)), MARGIN.top, 1, down);
    fill("--faint");
    pen.fillText(format(tick), Math.min(x(tick), width - pen.measureText(format(tick)).width / 2), MARGIN.top + down + 12);
  }
  fill("--ink");
  pen.fillText(xLabel, MARGIN.left + across / 2, height - 10);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(yLabel, -MARGIN.top - down / 2, 9);
  pen.restore();
  return { pen, x, y, colour };
}

// Marks the part of a band that lies in the plot, and says so in words.
function shade(canvas, { pen, x, colour }, band, from, to) {
  const [low, high] = [Math.max(band[0], from), Math.min(band[1], to)];
  if (!(low < high)) return "";
  pen.fillStyle = colour("--band");
  pen.fillRect(x(low), MARGIN.top, x(high) - x(low), canvas.clientHeight - MARGIN.top - MARGIN.bottom);
  return `, with the chirp’s band shaded from ${Number(low.toPrecision(3))} to ${Number(high.toPrecision(3))}`;
}

export function draw(canvas, columns, { from, to, band, xLabel, yLabel }) {
  const [least, most] = [Math.min(...columns.map((c) => c[0])), Math.max(...columns.map((c) => c[1]))];
  const { pen, x, y, colour } = frame(canvas, { from, to, log: true, least, most, xLabel, yLabel });
  const shaded = band ? shade(canvas, { pen, x, colour }, band, from, to) : "";
  const step = (x(to) - x(from)) / columns.length;
  pen.fillStyle = colour("color");
  pen.beginPath();
  columns.forEach(([low, high], i) => pen.rect(x(from) + step * i - 0.25, y(high) - 0.75, step + 0.5, y(low) - y(high) + 1.5));
  pen.fill();
  canvas.setAttribute("aria-label", `${yLabel} against ${xLabel} from ${from} to ${to}${shaded}: between ${least.toFixed(3)} and ${most.toFixed(3)}`);
}
