// Shows what tally.py gives.
const ALARMS = ["fall", "too_full", "too_long", "unwatched"];

function lasting(seconds) {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function showCounts(scene, counts) {
  const zones = counts.slice(0, scene.zones.length), lines = counts.slice(scene.zones.length);
  fill($("zones"), ["zone", "inside", "in", "out", "mean stay", "longest"], zones.map(
    ([name, inside, entered, left, , , ended, total, longest]) => [name, inside, entered, left, ...ended ? [lasting(total / ended), lasting(longest)] : ["", ""]]));
  fill($("lines"), ["line", "in", "out"], lines.map(([name, , entered, left]) => [name, entered, left]));
  $("doubts").replaceChildren();
  for (const [name, , , , watched, seconds] of counts) {
    if (seconds) add($("doubts"), "li", `${name} was unwatched for ${lasting(seconds)}, so its counts may miss people.`);
    else if (watched < 0.8) add($("doubts"), "li", `The sensors see only ${Math.round(100 * watched)}% of ${name}.`);
  }
  $("counts").hidden = !counts.length;
}

function sentence([, event, id, place, seconds]) {
  const where = place ? ` in ${place}` : "", time = lasting(seconds);
  return {
    enter: `${id} entered ${place}`, leave: `${id} left ${place} after ${time}`,
    in: `${id} went in at ${place}`, out: `${id} went out at ${place}`,
    too_long: `${id} has been${where} for ${time}`, too_full: `${place} is too full`,
    fall: seconds ? `${id} is still down${where} after ${time}` : `${id} fell${where}`, rise: `${id} got up after ${time}`,
    unwatched: `${place} is unwatched`, watched: `${place} is watched again after ${time}`,
  }[event];
}

// With `jump`, each event is a link to its moment.
function showEvents(scene, { events, raised, falls }, when, jump) {
  $("events").replaceChildren();
  for (const row of events) {
    const item = add(add($("events"), "li"), jump ? "a" : "span");
    add(item, "time", when(row[0]));
    item.append(sentence(row));
    if (ALARMS.includes(row[1])) item.className = "alarm";
    if (jump) Object.assign(item, { href: "#" + Math.max(row[0], 0), onclick: () => jump(row[0]) });
  }
  const listed = raised > events.length ? `, of which ${events.length} are listed` : "";
  $("raised").textContent = `${raised} in all${listed}.` + (scene.falls ? ` Falls: ${falls}.` : "");
  $("events").parentNode.hidden = !(scene.falls || scene.zones.length || scene.lines.length);
}
