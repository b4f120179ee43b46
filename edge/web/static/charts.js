// The level over time, and the traces, on canvas.

import { html, percent, refill, svg, titled } from "./dom.js";
import { HISTORY_SECONDS } from "./live.js";

const LEVEL_HOLDS_SECONDS = 1.5;
const DASHES = [[], [8, 5], [2, 4], [10, 4, 2, 4]];
const TRACE_RANGE_UV = 80;

/** A cleared context in CSS pixels, with the theme's colours. */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: `12px ${style.fontFamily}`, lineJoin: "round", textBaseline: "middle" });
  return { pen, width, height, colour: (name) => style.getPropertyValue(`--${name}`) };
}

function stroke(pen, points, colour, lineWidth = 1, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth });
  pen.setLineDash(dash);
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function write(pen, text, x, y, colour, textAlign = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign });
  pen.fillText(text, x, y);
}

/** The history in stretches without a hole: where frames were rejected, no line is drawn. */
function stretches(history) {
  const found = [];
  history.forEach((point, index) => {
    if (!index || point[0] - history[index - 1][0] > LEVEL_HOLDS_SECONDS) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

export function currentLevel({ history, moment, daemon }, label) {
  const [at, levels] = history.at(-1) ?? [];
  return daemon && moment - at < LEVEL_HOLDS_SECONDS ? levels[label] : undefined;
}

export function levelChart(seconds = HISTORY_SECONDS) {
  const canvas = html("canvas", { class: "levels", role: "img", "aria-label": "The level over time" });
  const legend = html("ul", { class: "legend" });

  function update(snapshot, labels, target) {
    const { pen, width, height, colour } = prepare(canvas);
    const [left, right, top, bottom] = [38, width - 4, 14, height - 22];
    const x = (moment) => right - ((snapshot.moment - moment) / seconds) * (right - left);
    const y = (level) => bottom - level * (bottom - top);
    for (const level of [0, 0.5, 1]) {
      stroke(pen, [[left, y(level)], [right, y(level)]], colour("line"));
      write(pen, percent(level), left - 6, y(level), colour("muted"), "right");
    }
    write(pen, `${seconds / 60} min ago`, left, height - 7, colour("muted"));
    write(pen, "now", right, height - 7, colour("muted"), "right");
    if (target) stroke(pen, [[left, y(target)], [right, y(target)]], colour("text"), 1.5, [4, 4]);
    labels.forEach((label, index) => {
      const shown = snapshot.history.filter(([moment, levels]) => x(moment) >= left && label in levels);
      for (const stretch of stretches(shown)) {
        const points = stretch.map(([moment, levels]) => [x(moment), y(levels[label])]);
        stroke(pen, points, colour(`series-${index % 3}`), 2, DASHES[index % 4]);
        pen.lineTo(points.at(-1)[0], bottom);
        pen.lineTo(points[0][0], bottom);
        Object.assign(pen, { fillStyle: pen.strokeStyle, globalAlpha: 0.12 });
        pen.fill();
        pen.globalAlpha = 1;
      }
    });
    for (const { moment, is_gesture: isGesture } of snapshot.daemon?.activations ?? []) {
      const at = x(moment);
      if (at >= left && !isGesture) write(pen, "▼", at, 6, colour("text"), "center");
    }
    const levels = labels.map((label) => currentLevel(snapshot, label));
    const texts = levels.map((level) => (level === undefined ? "no level" : percent(level)));
    refill(legend, [labels, texts], () =>
      labels.map((label, index) => {
        const line = { d: "M0 4h26", class: `series-${index % 3}`, "stroke-dasharray": DASHES[index % 4].join() };
        const sample = svg("svg", { width: 26, height: 8, "aria-hidden": "true" }, svg("path", line));
        return html("li", {}, sample, titled(label), html("b", {}, texts[index]));
      }),
    );
  }

  return { element: html("div", {}, legend, canvas), update };
}

export function traceChart() {
  const element = html("canvas", { role: "img", "aria-label": "Each electrode's signal in the last seconds" });

  function update(traces) {
    element.style.height = `${Math.max(traces?.sites.length ?? 0, 4) * 56 + 20}px`;
    const { pen, width, height, colour } = prepare(element);
    if (!traces) return write(pen, "No signal", width / 2, height / 2, colour("muted"), "center");
    const [left, lane] = [42, (height - 20) / traces.sites.length];
    traces.microvolts.forEach((values, index) => {
      const middle = lane * (index + 0.5);
      const y = (uv) => middle - (Math.max(-1, Math.min(uv / TRACE_RANGE_UV, 1)) * lane) / 2;
      write(pen, traces.sites[index], 0, middle, colour("text"));
      stroke(pen, [[left, middle], [width, middle]], colour("line"));
      stroke(pen, values.map((uv, n) => [left + (n / values.length) * (width - left), y(uv)]), colour("series-0"), 1.2);
    });
    write(pen, `${traces.seconds} s, ±${TRACE_RANGE_UV} µV`, width, height - 7, colour("muted"), "right");
  }

  return { element, update };
}
