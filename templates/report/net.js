
// The diagrams, and the slider that moves the net's tokens.
const shapesOf = (picture, role) => [...document.querySelectorAll(`[data-picture=${picture}] .${role}[data-id]`)];

function startPictures() {
  for (const button of document.querySelectorAll("[data-fit]")) {
    const picture = document.querySelector(`[data-picture=${button.dataset.fit}]`);
    const width = picture.firstElementChild.width.baseVal.value;
    const fit = (on) => button.setAttribute("aria-pressed", picture.classList.toggle("fitted", on));
    for (const shape of picture.querySelectorAll("[data-id][opacity]")) shape.classList.add("skipped");
    for (const entry of picture.closest("section").querySelectorAll(".untaken")) entry.hidden = !picture.querySelector(".skipped");
    button.hidden = width <= picture.clientWidth;
    picture.closest("section").classList.toggle("screen", width > 3200); // on paper it would be a smudge
    button.addEventListener("click", () => fit());
    fit(!button.hidden && width * 0.62 < picture.clientWidth); // any smaller, its text could not be read
  }
}

// Scrolls a diagram, and never the page, until the shape is in sight.
function bringIntoSight(shape) {
  const holder = shape.closest(".picture"), inner = shape.getBoundingClientRect(), outer = holder.getBoundingClientRect();
  if (inner.left < outer.left || inner.right > outer.right) holder.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
  if (inner.top < outer.top || inner.bottom > outer.bottom) holder.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
}

// Ties a diagram's shapes to the rows that they stand for.
function linkShapes(picture, shapeOf) {
  let chosen;
  rows.forEach((row, index) => {
    const shape = shapeOf(row);
    if (!shape) return;
    shape.dataset.row ??= index;
    shape.classList.add("choosable");
    if (row.chain && picture === "activity") shape.classList.add("driving");
  });
  watchers.push((index) => {
    chosen?.classList.remove("chosen");
    chosen = shapeOf(rows[index]);
    if (!chosen) return;
    chosen.classList.add("chosen");
    bringIntoSight(chosen);
  });
}

function startActivity() {
  const nodes = new Map(shapesOf("activity", "node").map((shape) => [shape.dataset.id, shape]));
  if (!nodes.size) return;
  linkShapes("activity", (row) => nodes.get(row.node));
}

function startNet() {
  const MOST = 24, { stops, places, transitions, status, actual } = data.net, slider = $("time");
  // The picture lists places and transitions in the net's order.
  const circles = shapesOf("net", "place"), boxes = shapesOf("net", "transition");
  const operands = places.filter(([, , operand]) => operand);
  const tokens = ([, , , changes], step) => changes[2 * lastUpTo(changes.length / 2, (n) => changes[2 * n], step) + 1];
  const during = ([start, finish], step) => step === start || (start < step && step < finish);
  let timer;

  function stateOf([, , , , runs], step) {
    const begun = pairs(runs).filter(([start]) => start <= step);
    const busy = begun.some((run) => during(run, step));
    return { busy, over: begun.length > 0 && !busy };
  }

  function showAround(step) {
    const transition = transitions[rows[selected]?.transition];
    if (!transition) return $("local-net").replaceChildren(html("p", {}, "Select an activity in the schedule."));
    const [, name, takes, gives] = transition, state = stateOf(transition, step);
    const side = (arcs) => pairs(arcs).map(([n, weight]) =>
      ({ id: places[n][0], name: places[n][1], tokens: tokens(places[n], step), label: counted(weight) }));
    const note = rows[selected].skipped ? "not taken" : state.busy ? "under way" : state.over ? "finished" : "not started";
    around($("local-net"), side(takes), { name, note, style: classes(state) }, side(gives));
  }

  function listed(title, items, shape) {
    const more = items.length > MOST && ` and ${counted(items.length - MOST)} more`;
    return html("div", {}, html("h3", {}, title), html("p", {}, items.slice(0, MOST).map(shape), more, !items.length && "Nothing"));
  }

  function show() {
    const [step, label] = stops[slider.value];
    $("now").replaceChildren(label, html("span", {}, `k = ${step + 2}`));
    slider.setAttribute("aria-valuetext", label);
    circles.forEach((circle, n) => {
      const count = tokens(places[n], step);
      const text = typeof count === "string" ? count.replaceAll(",", "") : Number(count.toPrecision(Number.isInteger(count) ? 16 : 3));
      circle.querySelector(".marking").textContent = text || "";
      circle.classList.toggle("marked", count !== 0);
    });
    boxes.forEach((box, n) => {
      for (const [style, on] of Object.entries(stateOf(transitions[n], step))) box.classList.toggle(style, on);
    });
    if ($("local-net")) showAround(step);
    const runs = (row) => "transition" in row && !row.skipped && (!actual || "done" in row);
    const busy = [...rows.keys()].filter((n) => runs(rows[n]) && during(rows[n].steps, step));
    const free = (place) => html("span", { class: "token" }, `${cut(place[1], 40)} `, html("b", {}, counted(tokens(place, step))));
    $("state").replaceChildren(listed("Under way", busy, jump), operands.length ? listed("Free or in stock", operands, free) : "");
  }

  // The picture keeps the work under way in sight, or else what has started last.
  function follow() {
    const [step] = stops[slider.value];
    const latest = ([, , , , runs]) => Math.max(-1, ...pairs(runs).map(([start]) => (start <= step ? start : -1)));
    const rank = boxes.map((box, n) => latest(transitions[n]) + (box.matches(".busy:has(.body)") ? step + 1 : 0));
    const shape = step < 0 ? circles.find((circle, n) => !places[n][2] && circle.matches(".marked")) : boxes[rank.lastIndexOf(Math.max(...rank))];
    if (shape) bringIntoSight(shape);
  }

  function play(on) {
    clearInterval(timer);
    $("play").textContent = on ? "Pause" : "Play";
    if (on && slider.valueAsNumber === stops.length - 1) slider.value = 0;
    const stride = Math.ceil(stops.length / 400);
    timer = on && setInterval(() => {
      slider.valueAsNumber += stride;
      show();
      follow();
      if (slider.valueAsNumber === stops.length - 1) play(false);
    }, Math.max(80, Math.min(700, 20000 / stops.length)));
    show();
    follow();
  }

  slider.max = stops.length - 1;
  if (status !== null) slider.value = stops.findIndex(([step]) => step === status);
  slider.addEventListener("input", () => play(false));
  $("play").addEventListener("click", () => play(!timer));
  if (boxes.length) linkShapes("net", (row) => boxes[row.transition]);
  else {
    watchers.push((index) => {
      // What matters of the places around an activity is how they stand as it starts.
      if (!$("net").contains(document.activeElement)) slider.value = lastUpTo(stops.length, (n) => stops[n][0], rows[index].steps[0]);
      show();
    });
  }
  show();
  whenRestored(show);
}
