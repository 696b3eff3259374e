"use strict";
// Names from the user's files only ever go into textContent or onto the canvas.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const canvas = $("plan"), pen = canvas.getContext("2d"), slider = $("time");
const frames = data.frames.length ? data.frames : [[0, '{"stamp":0,"tracks":{},"angles":{},"tiles":{},"cells":[],"hypotheses":[],"unwatched":[]}']];
const TRAIL_SECONDS = 5, backdrop = new Image();
let scale = 1, playing = null;

function add(parent, tag, text) {
  const child = parent.appendChild(document.createElement(tag));
  if (text !== undefined) child.textContent = text;
  return child;
}

function fill(table, headings, rows) {
  table.replaceChildren();
  for (const cells of [headings, ...rows]) {
    const line = add(table, "tr");
    for (const cell of cells) add(line, cells === headings ? "th" : "td", cell);
  }
}

function toggle(bar, name, checked) {
  const label = add($(bar), "label"), box = add(label, "input");
  Object.assign(box, { type: "checkbox", checked, onchange: draw });
  label.append(" " + name);
  return box;
}

function indexAt(samples, t) {
  let low = 0, high = samples.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (samples[middle][0] <= t) low = middle; else high = middle - 1;
  }
  return low;
}

const colour = (id, alpha = 1) => `hsla(${(id * 0.618 % 1) * 360}, 65%, 46%, ${alpha})`;

function paint(fillStyle, strokeStyle, width = 1, dash = []) {
  if (fillStyle) { pen.fillStyle = fillStyle; pen.fill("evenodd"); }
  if (strokeStyle) {
    pen.strokeStyle = strokeStyle; pen.lineWidth = width / scale;
    pen.setLineDash(dash.map((length) => length / scale)); pen.stroke();
  }
  pen.beginPath();
}

const path = (points) => points.forEach(([x, y], at) => at ? pen.lineTo(x, y) : pen.moveTo(x, y));
const oval = (x, y, a, b, turn) => pen.ellipse(x, y, a, b, turn, 0, 2 * Math.PI);

function write(text, x, y, style, rise) {
  pen.save(); pen.translate(x, y); pen.scale(1 / scale, -1 / scale);
  Object.assign(pen, { font: "600 12px system-ui", textAlign: "center", fillStyle: style, strokeStyle: "#fff", lineWidth: 3 });
  pen.setLineDash([]); pen.strokeText(text, 0, -rise); pen.fillText(text, 0, -rise); pen.restore();
}

function drawRoom() {
  const [left, bottom, right, top] = data.bounds, { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  scale = Math.min(width / (right - left), height / (top - bottom));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.transform(scale, 0, 0, -scale, (width - scale * (left + right)) / 2, (height + scale * (bottom + top)) / 2);
  if (backdrop.naturalWidth) {
    pen.save(); pen.scale(1, -1); pen.drawImage(backdrop, left, -top, right - left, top - bottom); pen.restore();
  }
  path(data.area); paint(data.backdrop ? null : "#f7f8fa", "#c3cad3");
  const step = 10 ** Math.max(0, Math.ceil(Math.log10(20 / scale)));
  for (let x = Math.ceil(left / step) * step; x <= right; x += step) path([[x, bottom], [x, top]]);
  for (let y = Math.ceil(bottom / step) * step; y <= top; y += step) path([[left, y], [right, y]]);
  paint(null, "#0000000d");
  write(`grid: ${step} m`, left + 36 / scale, bottom, "#8893a0", 4);
}

function drawEvidence(frame) {
  if (layers["unwatched floor"].checked) {
    for (const [left, bottom, right, top] of frame.unwatched) pen.rect(left, bottom, right - left, top - bottom);
    paint("#d9403330");
  }
  for (const [name, { view, floor }] of Object.entries(data.sensors)) {
    if (floor) {
      const [x, y, yaw, tile, columns, rows] = floor, pressed = layers["pressed tiles"].checked ? frame.tiles[name] ?? [] : [];
      pen.save(); pen.translate(x, y); pen.rotate(yaw);
      pen.rect(0, 0, columns * tile, rows * tile); paint("#e8b0200f", "#e8b02080");
      for (let at = 0; at < pressed.length; at += 2) pen.rect(pressed[at] * tile, pressed[at + 1] * tile, tile, tile);
      paint("#e8a020b0"); pen.restore();
    } else if (layers["visual angles"].checked) {
      pen.save(); path(data.area);
      if (data.area.length) pen.clip();
      pen.beginPath();
      for (const [lower, upper] of frame.angles[name] ?? []) {
        pen.moveTo(view[0], view[1]); pen.arc(view[0], view[1], 200, lower, upper); paint("#2a6fdb10");
      }
      pen.restore();
    }
  }
  if (layers.cells.checked) for (const cell of frame.cells) { path(cell); paint("#2a6fdb18", "#2a6fdb70"); }
  for (const rings of data.obstacles) { rings.forEach(path); paint("#c5ccd4", "#8d97a3"); }
  for (const [name, { view }] of Object.entries(data.sensors)) if (view) {
    pen.moveTo(view[0], view[1]); pen.arc(view[0], view[1], 16 / scale, view[2], view[2] + view[3]); paint("#28313c");
    write(name, view[0], view[1], "#28313c", Math.sin(view[2] + view[3] / 2) > 0 ? -16 : 8);
  }
  if (layers.hypotheses.checked) for (const [probability, bodies] of frame.hypotheses) for (const [x, y] of bodies) {
    oval(x, y, 0.38, 0.38, 0); paint(null, `rgba(120, 40, 160, ${0.2 + 0.8 * probability})`, 1.5, [3, 3]);
  }
}

function drawTracks(name, index, frame, prefix) {
  const trails = new Map(), first = layers.trails.checked ? indexAt(frames, frames[index][0] - TRAIL_SECONDS) : index;
  for (let at = first; at <= index; at++) for (const [id, , , , x, y] of JSON.parse(frames[at][1]).tracks[name] ?? []) {
    trails.set(id, [...trails.get(id) ?? [], [x, y]]);
  }
  const once = new Map((frame.tracks[name] ?? []).map((track) => [track[0], track]));
  for (const [id, label, observed, facing, x, y, yaw, long, short, vx, vy, major, minor, tilt] of once.values()) {
    path(trails.get(id)); paint(null, colour(id, 0.45), 2.5);
    if (layers.uncertainty.checked) { oval(x, y, major, minor, tilt); paint(colour(id, 0.15), colour(id, 0.6)); }
    oval(x, y, long, short, yaw); paint(colour(id, observed ? 0.7 : 0.15), colour(id), 1.5, observed ? [] : [4, 3]);
    path([[x, y], [x + vx / 2, y + vy / 2]]); paint(null, colour(id), 2);
    if (facing !== null) { pen.moveTo(x, y); pen.arc(x, y, 0.45, facing - 0.35, facing + 0.35); paint(colour(id, 0.35)); }
    write(prefix + (label || id), x, y, colour(id), long * scale + 6);
  }
}

function draw() {
  const index = Number(slider.value), t = frames[index][0], frame = JSON.parse(frames[index][1]);
  const shown = data.trackers.filter((name) => trackers[name].checked);
  drawRoom(); drawEvidence(frame);
  for (const name of shown) drawTracks(name, index, frame, shown.length > 1 ? name + " " : "");
  for (const [image, pictures] of cameras) image.src = "data:image/jpeg;base64," + pictures[indexAt(pictures, t)][1];
  fill($("hypotheses"), ["probability", "bodies", "wholly hidden", "edges touched"], frame.hypotheses.map(([p, bodies]) =>
    [p.toFixed(2), bodies.length, bodies.filter((body) => !body[2]).length, bodies.reduce((sum, body) => sum + body[2], 0)]));
  $("clock").textContent = `${t.toFixed(1)} s of ${frames.at(-1)[0].toFixed(1)} (stamp ${frame.stamp})`;
}

function play() {
  if (!playing && Number(slider.value) === frames.length - 1) slider.value = 0;
  const run = playing = playing ? null : { from: frames[slider.value][0], began: performance.now() };
  $("play").textContent = run ? "Pause" : "Play";
  const tick = () => {
    if (playing !== run) return;
    const index = indexAt(frames, run.from + (performance.now() - run.began) / 1000);
    if (index !== Number(slider.value)) { slider.value = index; draw(); }
    if (index === frames.length - 1) play(); else setTimeout(tick, 30);
  };
  if (run) tick();
}

const first = data.trackers.includes("fused") ? "fused" : data.trackers[0];
const trackers = Object.fromEntries(data.trackers.map((name) => [name, toggle("trackers", name, name === first)]));
const layers = Object.fromEntries(["trails", "uncertainty", "unwatched floor", "visual angles", "cells", "hypotheses", "pressed tiles"].map(
  (name) => [name, toggle("layers", name, !["cells", "hypotheses"].includes(name))]));
const cameras = Object.entries(data.pictures).map(([name, pictures]) => {
  const figure = add($("cameras"), "figure"), image = add(figure, "img");
  image.alt = name; add(figure, "figcaption", name);
  return [image, pictures];
});
$("title").textContent = data.title;
$("metres").textContent = data.metres;
if (data.backdrop) Object.assign(backdrop, { onload: draw, src: "data:image/jpeg;base64," + data.backdrop });
$("cameras").hidden = !cameras.length;
$("scores").parentNode.hidden = !data.scores.length;
$("hypotheses").parentNode.hidden = !data.trackers.some((name) => name.startsWith("occlusion"));
fill($("scores"), ["tracker", "MOTA", "IDF1", "HOTA", "error (m)"], data.scores);
fill($("health"), ["stream", "readings", "dropped", "rate (Hz)"], data.health.map((row) => row.slice(0, 4)));
for (const text of [...data.warnings, ...data.health.filter((row) => row[4]).map((row) => `${row[0]}: ${row[4]}`)]) add($("warnings"), "li", text);
slider.max = frames.length - 1;
slider.value = indexAt(frames, Number(location.hash.slice(1)) || 0);
slider.oninput = () => { if (playing) play(); draw(); };
$("play").onclick = play;
window.onresize = draw;
draw();
