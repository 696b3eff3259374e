"use strict";
// Draws what scene.py gives. Names from the user's files only ever go into textContent or onto a canvas.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const NOTHING = { stamp: 0, tracks: {}, views: {}, floors: {}, unwatched: [] };
const INK = "#28313c", PLACE = "#0b7f6b", ALARM = "#d12f2f";
const colour = (id, alpha = 1) => `hsla(${(id * 0.618 % 1) * 360}, 65%, 46%, ${alpha})`;
const isPerson = (row) => row[4] !== "robot";

function add(parent, tag, text) {
  const child = parent.appendChild(document.createElement(tag));
  if (text !== undefined) child.textContent = text;
  return child;
}

function fill(table, headings, rows) {
  table.replaceChildren();
  for (const cells of rows.length ? [headings, ...rows] : []) {
    const line = add(table, "tr");
    for (const cell of cells) add(line, cells === headings ? "th" : "td", cell);
  }
}

function toggle(bar, name, checked, onchange) {
  const label = add($(bar), "label"), box = add(label, "input");
  Object.assign(box, { type: "checkbox", checked, onchange });
  label.append(" " + name);
  return box;
}

function sized(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, pen = canvas.getContext("2d");
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  return [pen, width, height];
}

class Plan {
  constructor(canvas, scene, redraw) {
    Object.assign(this, { canvas, scene, bounds: scene.bounds, backdrop: new Image() });
    const [left, bottom, right, top] = scene.bounds;
    canvas.style.aspectRatio = (right - left) / (top - bottom);
    if (scene.backdrop) Object.assign(this.backdrop, { onload: redraw, src: "data:image/jpeg;base64," + scene.backdrop });
  }

  paint(fillStyle, strokeStyle, width = 1, dash = []) {
    const { pen, scale } = this;
    if (fillStyle) { pen.fillStyle = fillStyle; pen.fill("evenodd"); }
    if (strokeStyle) {
      pen.strokeStyle = strokeStyle; pen.lineWidth = width / scale;
      pen.setLineDash(dash.map((length) => length / scale)); pen.stroke();
    }
    pen.beginPath();
  }

  path(points) { points.forEach(([x, y], at) => at ? this.pen.lineTo(x, y) : this.pen.moveTo(x, y)); }

  oval(x, y, a, b, turn) { this.pen.ellipse(x, y, a, b, turn, 0, 2 * Math.PI); }

  write(text, x, y, style, rise) {
    const { pen, scale } = this;
    pen.save(); pen.translate(x, y); pen.scale(1 / scale, -1 / scale);
    Object.assign(pen, { font: "600 12px system-ui", textAlign: "center", fillStyle: style, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
    pen.setLineDash([]); pen.strokeText(text, 0, -rise); pen.fillText(text, 0, -rise); pen.restore();
  }

  drawFloor() {
    const { scene } = this, [left, bottom, right, top] = this.bounds, [pen, width, height] = sized(this.canvas);
    const scale = Math.max(Math.min(width / (right - left), height / (top - bottom)), 1e-9);
    const origin = [(width - scale * (left + right)) / 2, (height + scale * (bottom + top)) / 2];
    Object.assign(this, { pen, scale, origin });
    pen.transform(scale, 0, 0, -scale, ...origin);
    if (this.backdrop.naturalWidth) {
      const [x0, y0, x1, y1] = scene.bounds;
      pen.save(); pen.scale(1, -1); pen.drawImage(this.backdrop, x0, -y1, x1 - x0, y1 - y0); pen.restore();
    }
    this.path(scene.area); this.paint(scene.backdrop ? null : "#f7f8fa", "#c3cad3");
    const step = 10 ** Math.max(0, Math.ceil(Math.log10(20 / scale)));
    for (let x = Math.ceil(left / step) * step; x <= right; x += step) this.path([[x, bottom], [x, top]]);
    for (let y = Math.ceil(bottom / step) * step; y <= top; y += step) this.path([[left, y], [right, y]]);
    this.paint(null, "#0000000d");
    this.write(`grid: ${step} m`, left + 36 / scale, bottom, "#8893a0", 4);
  }

  drawObstacles() {
    for (const rings of this.scene.obstacles) { rings.forEach((ring) => this.path(ring)); this.paint("#c5ccd4", "#8d97a3"); }
  }

  drawPlaces({ zones, lines } = this.scene, style = PLACE) {
    for (const [name, corners] of zones) {
      this.path(corners); this.paint(style + "14", style, 1.5);
      const xs = corners.map(([x]) => x), top = Math.max(...corners.map(([, y]) => y));
      this.write(name, (Math.min(...xs) + Math.max(...xs)) / 2, top, style, 4);
    }
    for (const [name, [[x0, y0], [x1, y1]]] of lines) {
      const size = 9 / this.scale / Math.hypot(x1 - x0, y1 - y0), dx = size * (x1 - x0), dy = size * (y1 - y0);
      const x = (x0 + x1) / 2, y = (y0 + y1) / 2;
      this.path([[x0, y0], [x1, y1]]); this.paint(null, style, 2.5);
      this.path([[x - dx, y - dy], [x - 1.4 * dy, y + 1.4 * dx], [x + dx, y + dy]]); this.paint(style);
      this.write("in", x - 2.5 * dy, y + 2.5 * dx, style, -4);
      this.write(name, x1, y1, style, y1 < y0 ? -14 : 5);
    }
  }

  drawEvidence(frame, shows) {
    const { pen, scale, scene } = this;
    if (shows("unwatched floor")) {
      for (const [left, bottom, right, top] of frame.unwatched) pen.rect(left, bottom, right - left, top - bottom);
      this.paint("#d9403330");
    }
    for (const [x, y, yaw, tile, columns, rows, pressed] of Object.values(frame.floors)) {
      pen.save(); pen.translate(x, y); pen.rotate(yaw);
      pen.rect(0, 0, columns * tile, rows * tile); this.paint("#e8b0200f", "#e8b02080");
      if (shows("pressed tiles")) for (let at = 0; at < pressed.length; at += 2) pen.rect(pressed[at] * tile, pressed[at + 1] * tile, tile, tile);
      this.paint("#e8a020b0"); pen.restore();
    }
    pen.save(); this.path(scene.area);
    if (scene.area.length) pen.clip();
    pen.beginPath();
    if (shows("visual angles")) for (const [x, y, , , angles] of Object.values(frame.views)) for (const [lower, upper] of angles) {
      pen.moveTo(x, y); pen.arc(x, y, 200, lower, upper); this.paint("#2a6fdb10");
    }
    pen.restore();
    if (shows("cells")) for (const cell of frame.cells ?? []) { this.path(cell); this.paint("#2a6fdb18", "#2a6fdb70"); }
    this.drawObstacles();
    if (shows("zones and lines")) this.drawPlaces();
    for (const [name, [x, y, start, span]] of Object.entries(frame.views)) {
      pen.moveTo(x, y); pen.arc(x, y, 16 / scale, start, start + span); this.paint(INK);
      this.write(name, x, y, INK, Math.sin(start + span / 2) > 0 ? -16 : 8);
    }
    if (shows("hypotheses")) for (const [probability, bodies] of frame.hypotheses ?? []) for (const [x, y] of bodies) {
      this.oval(x, y, 0.38, 0.38, 0); this.paint(null, `rgba(120, 40, 160, ${0.2 + 0.8 * probability})`, 1.5, [3, 3]);
    }
    if (shows("predicted paths")) for (const [id, points] of frame.paths ?? []) { this.path(points); this.paint(null, colour(id, 0.8), 2, [2, 4]); }
  }

  // `frames` end with the present one. Those before it give the trails.
  drawTracks(name, frames, shows, prefix = "") {
    const trails = new Map(), rows = (frame) => frame.tracks[name] ?? [];
    for (const frame of shows("trails") ? frames : []) for (const [id, , , , , x, y] of rows(frame)) {
      if (!trails.has(id)) trails.set(id, []);
      trails.get(id).push([x, y]);
    }
    const once = new Map(rows(frames.at(-1)).map((row) => [row[0], row]));
    for (const [id, label, observed, facing, state, x, y, yaw, long, short, vx, vy, major, minor, tilt] of once.values()) {
      this.path(trails.get(id) ?? []); this.paint(null, colour(id, 0.45), 2.5);
      if (shows("uncertainty")) { this.oval(x, y, major, minor, tilt); this.paint(colour(id, 0.15), colour(id, 0.6)); }
      this.oval(x, y, long, short, yaw); this.paint(colour(id, observed ? 0.7 : 0.15), colour(id), 1.5, observed ? [] : [4, 3]);
      this.path([[x, y], [x + vx / 2, y + vy / 2]]); this.paint(null, colour(id), 2);
      if (facing !== null) { this.pen.moveTo(x, y); this.pen.arc(x, y, 0.45, facing - 0.35, facing + 0.35); this.paint(colour(id, 0.35)); }
      const posture = ["sitting", "lying"].includes(state) ? ", " + state : "";
      this.write(prefix + (label || id) + posture, x, y, colour(id), long * this.scale + 6);
    }
  }
}

// The layers that a frame has anything for.
function layersOf(frame, scene) {
  const any = (rows) => Object.values(rows ?? []).some((row) => row.at(-1).length);
  return Object.entries({
    trails: true, uncertainty: true, "zones and lines": scene.zones.length + scene.lines.length,
    "predicted paths": frame.paths?.length, "unwatched floor": frame.unwatched.length, "visual angles": any(frame.views),
    "pressed tiles": any(frame.floors), cells: frame.cells?.length, hypotheses: any(frame.hypotheses),
  }).filter(([, has]) => has).map(([name]) => name);
}
