// Shows what board.py gives, as it comes.
const TRAIL_SECONDS = 5, PICTURE_EVERY = 200, SILENT_AFTER = 3000, LEVELS = ["ok", "warning", "error"];
const plan = new Plan($("plan"), data.scene, draw), editor = new Editor(() => { draw(); cameras.forEach(drawCamera); });
const layers = {}, shows = (name) => layers[name]?.checked;
let frames = [NOTHING], isDue = false, heard = performance.now(), troubles = 0, listed = "";

function draw() {
  const frame = frames.at(-1), shown = data.trackers.filter((name) => trackers[name].checked);
  plan.drawFloor(); plan.drawEvidence(frame, shows);
  for (const name of shown) plan.drawTracks(name, frames, shows, shown.length > 1 ? name + " " : "");
  const { pen, scale, origin: [left, top] } = plan;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  drawShapes(pen, editor.on(ON_PLAN), ([x, y]) => [left + scale * x, top - scale * y]);
}

function say(text, isAlarm) {
  if ($("state").textContent !== text) $("state").textContent = text;
  document.body.classList.toggle("stale", isAlarm);
}

function takeFrame(frame) {
  const rows = frame.tracks[data.main], count = rows?.filter(isPerson).length;
  frames = [...frames.filter(({ stamp }) => stamp < frame.stamp && stamp > frame.stamp - TRAIL_SECONDS), frame];
  for (const name of layersOf(frame, data.scene)) layers[name] ??= toggle("layers", name, true, draw);
  if (data.grows && !$("tool").value) for (const [, , , , , x, y] of rows ?? []) {
    const [left, bottom, right, top] = plan.bounds;
    plan.bounds = [Math.min(left, x - 1), Math.min(bottom, y - 1), Math.max(right, x + 1), Math.max(top, y + 1)];
  }
  const more = (frame.unwatched.length ? " Some floor is unwatched." : "") + (troubles ? " See the sensors' warnings." : "");
  say(rows ? `${count} ${count === 1 ? "person" : "people"}.${more}` : "No sensor can see. There may be people here.", !rows);
  if (!isDue) requestAnimationFrame(() => { isDue = false; draw(); });
  isDue = true; heard = performance.now();
}

function takeSummary({ answers, health, now }) {
  const troubled = health.filter(([, level]) => level);
  troubles = troubled.length;
  fill($("health"), ["stream", "rate (Hz)", "state"], health.map(([name, level, , rate]) => [name, rate, LEVELS[level] ?? "error"]));
  $("warnings").replaceChildren();
  for (const [name, level, message] of troubled) add($("warnings"), "li", `${name}: ${message}`).className = level > 1 ? "alarm" : "";
  showCounts(data.scene, answers.counts);
  if (listed !== (listed = JSON.stringify(answers.events))) {
    const clock = (t) => new Date(Date.now() - 1000 * (now - t)).toLocaleTimeString();
    showEvents(data.scene, { ...answers, events: answers.events.reverse() }, clock);
  }
}

function listen() {
  const source = new EventSource("stream");
  source.addEventListener("frame", (event) => takeFrame(JSON.parse(event.data)));
  source.addEventListener("summary", (event) => takeSummary(JSON.parse(event.data)));
  source.onerror = () => { source.close(); setTimeout(listen, 1000); };
}

function drawCamera({ name, canvas, picture, size }) {
  if (picture) drawOver(canvas, picture, size, editor.on(name));
}

// One at a time, since a browser opens few connections.
async function keepFetching() {
  for (const camera of document.hidden ? [] : cameras) {
    try {
      const response = await fetch("picture?camera=" + encodeURIComponent(camera.name));
      if (!response.ok) continue;
      const picture = await createImageBitmap(await response.blob());
      camera.picture?.close();
      drawCamera(Object.assign(camera, { picture, size: JSON.parse(response.headers.get("X-Size")) }));
    } catch { /* the header says when the server has gone */ }
  }
  setTimeout(keepFetching, PICTURE_EVERY);
}

const trackers = Object.fromEntries(data.trackers.map((name) => [name, toggle("trackers", name, name === data.main, draw)]));
const cameras = data.cameras.map((name) => {
  const figure = add($("cameras"), "figure"), camera = { name, canvas: add(figure, "canvas") };
  add(figure, "figcaption", name);
  camera.canvas.onclick = (event) => camera.size && editor.click(name, pixelAt(event, camera.size));
  return camera;
});
$("plan").onclick = ({ offsetX, offsetY }) => editor.click(
  ON_PLAN, [offsetX - plan.origin[0], plan.origin[1] - offsetY].map((pixels) => Number((pixels / plan.scale).toFixed(2))));
$("title").textContent = data.title;
$("metres").textContent = data.scene.metres;
$("trackers").hidden = data.trackers.length < 2;
$("cameras").hidden = !cameras.length;
history.replaceState(null, "", location.pathname); // the token is in a cookie now
setInterval(() => {
  if (performance.now() - heard > SILENT_AFTER) say("roomtrack does not answer. What you see is old.", true);
}, 500);
window.onresize = () => editor.changed();
editor.changed(); listen(); keepFetching();
