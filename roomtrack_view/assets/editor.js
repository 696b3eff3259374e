// Turns clicks into the room file's YAML. A click is on the plan (in metres), or on a camera's picture (in pixels).
const DRAWN = "#8a2be2", ON_PLAN = null;
const HINTS = {
  "": "",
  zone: "Click its corners on the plan, or on the floor in a camera's picture. Then press Finish.",
  line: "Click its two ends on the plan, or on the floor in a camera's picture. To cross to the left is to go in.",
  ignore: "Click its corners in a camera's picture. Then press Finish.",
  match: "Click a point of the floor in a camera's picture, and then the same point in the floor plan's picture. Give three or more, far apart.",
};

class Editor {
  constructor(redraw) {
    Object.assign(this, { redraw, shapes: [], open: null, matches: [], picture: new Image(), file: data.plan });
    this.picture.onload = () => this.changed();
    $("tool").onchange = () => { this.open = null; this.changed(); };
    $("finish").onclick = () => this.finish();
    $("undo").onclick = () => this.undo();
    $("yaml").onfocus = ({ target }) => target.select();
    $("file").onchange = ({ target: { files: [file] } }) => {
      if (file) Object.assign(this, { file: file.name, matches: [] }).picture.src = URL.createObjectURL(file);
    };
    $("drawing").onclick = (event) => this.pair(pixelAt(event, [this.picture.naturalWidth, this.picture.naturalHeight]));
    for (const option of $("tool").options) option.disabled = ["ignore", "match"].includes(option.value) && !data.cameras.length;
  }

  click(camera, point) {
    const kind = $("tool").value;
    if (!kind) return;
    if (camera === ON_PLAN && ["ignore", "match"].includes(kind)) return this.changed("Click in a camera's picture for this.");
    if (kind === "match") this.open = { kind, camera, points: [point] };
    else {
      this.open ??= { kind, camera, points: [] };
      if (this.open.camera !== camera) return this.changed("All its points must be in one picture. Press Undo to start again.");
      if (String(this.open.points.at(-1)) !== String(point)) this.open.points.push(point);
    }
    if (kind === "line" && this.open.points.length === 2) this.finish(); else this.changed();
  }

  pair(plan) {
    if (!this.open) return this.changed("Click the point in a camera's picture first.");
    this.matches.push({ ...this.open, plan });
    this.open = null;
    this.changed();
  }

  finish() {
    const { open } = this;
    if (!open || open.points.length < (open.kind === "line" ? 2 : 3)) return this.changed("It needs more points.");
    if (open.kind !== "line" && crossesItself(open.points)) return this.changed("Its outline crosses itself. Press Undo, and click the corners in order.");
    const taken = [...data.scene.zones, ...data.scene.lines].map(([name]) => name).concat(this.shapes.map(({ name }) => name));
    const wanted = $("name").value.trim() || open.kind;
    let name = wanted;
    for (let count = 2; taken.includes(name); count++) name = `${wanted} ${count}`;
    this.shapes.push({ ...open, name });
    this.open = null; $("name").value = "";
    this.changed();
  }

  undo() {
    if (!this.open) ($("tool").value === "match" ? this.matches : this.shapes).pop();
    else if (this.open.points.pop() && !this.open.points.length) this.open = null;
    this.changed();
  }

  changed(complaint) {
    const kind = $("tool").value, { picture } = this;
    if (kind === "match" && data.plan && !picture.src) picture.src = "floor_plan";
    $("hint").textContent = complaint ?? HINTS[kind];
    $("hint").className = complaint ? "alarm" : "";
    $("name").hidden = !["zone", "line"].includes(kind);
    $("finish").hidden = !["zone", "ignore"].includes(kind);
    $("undo").hidden = !kind;
    $("file").hidden = kind !== "match";
    $("drawing").hidden = kind !== "match" || !picture.naturalWidth;
    $("yaml").value = this.yaml();
    $("result").hidden = !$("yaml").value;
    document.body.classList.toggle("drawing", Boolean(kind));
    if (!$("drawing").hidden) {
      const size = [picture.naturalWidth, picture.naturalHeight];
      drawOver($("drawing"), picture, size, this.matches.map(({ plan }, at) => ({ name: at + 1, points: [plan] })));
    }
    this.redraw();
  }

  // What has been drawn in one picture.
  on(camera) {
    const numbered = this.matches.map((match, at) => ({ ...match, name: at + 1 }));
    return [...this.shapes, ...numbered, ...this.open ? [this.open] : []].filter((shape) => shape.camera === camera);
  }

  // JSON is YAML too, and keeps any name text.
  yaml() {
    const text = (value) => JSON.stringify(value), points = (value) => text(value).replaceAll(",", ", ");
    const of = (kind) => this.shapes.filter((shape) => shape.kind === kind);
    const section = (key, rows) => rows.length ? [`${key}:`, ...rows.map((row) => "  " + row)] : [];
    const place = ({ name, camera }, keys) => `${text(name)}: {${camera === ON_PLAN ? "" : `camera: ${text(camera)}, `}${keys}}`;
    const ignored = data.cameras.map((name) => [name, of("ignore").filter(({ camera }) => camera === name).map((shape) => shape.points)]);
    const matches = this.matches.map(({ camera, points: [pixel], plan }) => `  - {camera: ${text(camera)}, pixel: ${points(pixel)}, plan: ${points(plan)}}`);
    return [
      ...section("zones", of("zone").map((zone) => place(zone, `polygon: ${points(zone.points)}`))),
      ...section("lines", of("line").map((line) => place(line, `from: ${points(line.points[0])}, to: ${points(line.points[1])}`))),
      ...section("cameras", ignored.flatMap(([name, polygons]) => polygons.length ? [`${text(name)}:`, `  ignore: ${points(polygons)}`] : [])),
      ...section("floor_plan", matches.length ? [`file: ${text(this.file)}`, "points:", ...matches] : []),
    ].join("\n");
  }
}

function crossesItself(corners) {
  const turn = ([ax, ay], [bx, by], [x, y]) => Math.sign((bx - ax) * (y - ay) - (by - ay) * (x - ax));
  const sides = corners.map((corner, at) => [corner, corners[(at + 1) % corners.length]]);
  return sides.some(([a, b]) => sides.some(([c, d]) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0));
}

function pixelAt({ offsetX, offsetY, target }, [width, height]) {
  return [Math.round(offsetX * width / target.clientWidth), Math.round(offsetY * height / target.clientHeight)];
}

// A picture, with shapes whose points refer to a picture of this size.
function drawOver(canvas, picture, size, shapes) {
  canvas.style.aspectRatio = picture.width / picture.height;
  const [pen, width, height] = sized(canvas);
  pen.drawImage(picture, 0, 0, width, height);
  drawShapes(pen, shapes, ([u, v]) => [u * width / size[0], v * height / size[1]]);
}

function drawShapes(pen, shapes, toScreen) {
  Object.assign(pen, { strokeStyle: DRAWN, lineWidth: 2, font: "600 12px system-ui", textAlign: "left" });
  pen.setLineDash([]);
  for (const { kind, name, points } of shapes) {
    const corners = points.map(toScreen);
    pen.beginPath(); corners.forEach((corner) => pen.lineTo(...corner));
    if (name) { pen.closePath(); pen.fillStyle = DRAWN + "30"; pen.fill(); }
    pen.stroke(); pen.fillStyle = DRAWN;
    for (const [x, y] of corners) pen.fillRect(x - 3, y - 3, 6, 6);
    pen.fillText(name ?? "", corners[0][0] + 6, corners[0][1] - 6);
    if (kind === "line" && name) {
      const [[x0, y0], [x1, y1]] = corners, step = 14 / Math.hypot(x1 - x0, y1 - y0);
      pen.fillText("in", (x0 + x1) / 2 + step * (y1 - y0) - 6, (y0 + y1) / 2 - step * (x1 - x0) + 4);
    }
  }
}
