// Plays a run back.
const canvas = $("plan"), slider = $("time"), TRAIL_SECONDS = 5, CHART_LEFT = 28;
const frames = data.frames.length ? data.frames : [[0, JSON.stringify(NOTHING)]], end = frames.at(-1)[0];
const frameAt = (index) => JSON.parse(frames[index][1]);
const plan = new Plan(canvas, data.scene, draw), heat = new Plan($("heat"), data.scene, drawHeat);
let playing = null;

function indexAt(samples, t) {
  let low = 0, high = samples.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (samples[middle][0] <= t) low = middle; else high = middle - 1;
  }
  return low;
}

// One pass gives the layers, the people at each frame, and the seconds that they spent on each cell.
function survey() {
  const [left, bottom, right, top] = data.scene.bounds, cell = Math.max(0.15, Math.max(right - left, top - bottom) / 70);
  const layers = new Set(), spent = new Map();
  const people = frames.map(([t], index) => {
    const frame = frameAt(index), rows = frame.tracks[data.main]?.filter(isPerson);
    layersOf(frame, data.scene).forEach((name) => layers.add(name));
    for (const [, , , , , x, y] of rows ?? []) {
      const key = [Math.floor(x / cell), Math.floor(y / cell)].join();
      spent.set(key, (spent.get(key) ?? 0) + (frames[index + 1]?.[0] ?? t) - t);
    }
    return rows?.length;
  });
  return { layers, people, spent, cell, most: people.reduce((most, count) => Math.max(most, count ?? 0), 0) };
}

function drawHeat() {
  const most = [...run.spent.values()].reduce((a, b) => Math.max(a, b), 0), { cell } = run;
  heat.drawFloor(); heat.drawObstacles();
  for (const [key, seconds] of run.spent) {
    const [column, row] = key.split(",").map(Number), share = Math.sqrt(seconds / most);
    heat.pen.rect(column * cell, row * cell, cell, cell);
    heat.paint(`hsla(${50 - 50 * share}, 90%, ${60 - 22 * share}%, ${0.2 + 0.8 * share})`);
  }
  heat.drawPlaces();
  $("spent").textContent = `The darkest cell of ${cell.toFixed(2)} m: ${lasting(most)}.`;
}

function drawPeople(now) {
  const [pen, width, height] = sized($("people")), floor = height - 18;
  const x = (t) => CHART_LEFT + (width - CHART_LEFT - 2) * t / (end || 1), y = (count) => floor - (floor - 8) * count / (run.most || 1);
  run.people.forEach((count, index) => {
    const from = Math.floor(x(frames[index][0])), to = Math.floor(x(frames[index + 1]?.[0] ?? end)), top = y(count ?? (run.most || 1));
    pen.fillStyle = count === undefined ? "#f6d5d2" : "#8fb3ec";
    pen.fillRect(from, top, Math.max(to - from, 1), floor - top + 1);
  });
  Object.assign(pen, { fillStyle: "#66727f", font: "12px system-ui", textAlign: "right" });
  for (const count of new Set([0, Math.round(run.most / 2), run.most])) pen.fillText(count, CHART_LEFT - 5, y(count) + 4);
  pen.fillText(lasting(end), width, height - 3);
  pen.fillStyle = ALARM;
  for (const [t, event] of data.answers.events) if (event === "fall") pen.fillRect(x(t) - 1, 0, 3, floor);
  pen.fillStyle = INK; pen.fillRect(x(now), 0, 1, floor + 4);
}

function draw() {
  const index = Number(slider.value), t = frames[index][0], first = indexAt(frames, t - TRAIL_SECONDS);
  const recent = Array.from({ length: index - first + 1 }, (_, at) => frameAt(first + at)), frame = recent.at(-1);
  const shown = data.trackers.filter((name) => trackers[name].checked), shows = (name) => layers[name]?.checked;
  plan.drawFloor(); plan.drawEvidence(frame, shows); drawPeople(t);
  for (const name of shown) plan.drawTracks(name, recent, shows, shown.length > 1 ? name + " " : "");
  for (const [image, pictures] of cameras) image.src = "data:image/jpeg;base64," + pictures[indexAt(pictures, t)][1];
  fill($("hypotheses"), ["probability", "bodies", "wholly hidden", "edges touched"], (frame.hypotheses ?? []).map(([p, bodies]) =>
    [p.toFixed(2), bodies.length, bodies.filter((body) => !body[2]).length, bodies.reduce((sum, body) => sum + body[2], 0)]));
  $("hypotheses").parentNode.hidden = !shows("hypotheses");
  $("clock").textContent = `${t.toFixed(1)} s of ${end.toFixed(1)} (stamp ${frame.stamp})`;
}

function play() {
  if (!playing && Number(slider.value) === frames.length - 1) slider.value = 0;
  const own = playing = playing ? null : { from: frames[slider.value][0], began: performance.now() };
  $("play").textContent = own ? "Pause" : "Play";
  const tick = () => {
    if (playing !== own) return;
    const index = indexAt(frames, own.from + (performance.now() - own.began) / 1000);
    if (index !== Number(slider.value)) { slider.value = index; draw(); }
    if (index === frames.length - 1) play(); else setTimeout(tick, 30);
  };
  if (own) tick();
}

function jump(t) {
  slider.value = indexAt(frames, t); slider.oninput();
  $("stage").scrollIntoView({ block: "nearest" });
}

const run = survey();
const trackers = Object.fromEntries(data.trackers.map((name) => [name, toggle("trackers", name, name === data.main, draw)]));
const layers = Object.fromEntries([...run.layers].map((name) => [name, toggle("layers", name, !["cells", "hypotheses"].includes(name), draw)]));
const cameras = Object.entries(data.pictures).map(([name, pictures]) => {
  const figure = add($("cameras"), "figure"), image = add(figure, "img");
  image.alt = name; add(figure, "figcaption", name);
  return [image, pictures];
});
$("title").textContent = data.title;
$("metres").textContent = data.scene.metres;
$("most").textContent = `At most ${run.most} at once.` + (run.people.includes(undefined) ? " Pale red: no sensor could see." : "");
$("trackers").hidden = data.trackers.length < 2;
$("cameras").hidden = !cameras.length;
$("scores").parentNode.hidden = !data.scores.length;
showCounts(data.scene, data.answers.counts);
showEvents(data.scene, data.answers, (t) => `${t.toFixed(1)} s`, jump);
fill($("scores"), ["tracker", "MOTA", "IDF1", "HOTA", "error (m)"], data.scores);
fill($("health"), ["stream", "readings", "dropped", "rate (Hz)"], data.health.map((row) => row.slice(0, 4)));
for (const text of [...data.warnings, ...data.health.filter((row) => row[4]).map((row) => `${row[0]}: ${row[4]}`)]) add($("warnings"), "li", text);
slider.max = frames.length - 1;
slider.value = indexAt(frames, Number(location.hash.slice(1)) || 0);
slider.oninput = () => { if (playing) play(); draw(); };
$("play").onclick = play;
$("people").onclick = ({ offsetX, target }) => jump(end * (offsetX - CHART_LEFT) / (target.clientWidth - CHART_LEFT));
window.onresize = () => { drawHeat(); draw(); };
window.onresize();
