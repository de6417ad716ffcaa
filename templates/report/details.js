
// The selected activity: its facts and reasons, its band on the operands' charts, and its neighbours.
function startDetails() {
  const told = (title, sentences) => sentences.length > 0 && html("div", {}, html("h3", {}, title),
    sentences.map(([text, ...about]) => html("p", {}, text, " ", about.map(jump))));
  watchers.push((index) => {
    const row = rows[index], focused = $("details").contains(document.activeElement);
    const facts = row.facts.flatMap(([label, text]) => [html("dt", {}, label), html("dd", {}, text)]);
    $("details").replaceChildren(...[
      html("div", {}, html("h3", { class: "what" }, idAndName(row).filter(Boolean).join(" · ")), html("dl", {}, facts)),
      told(row.skipped ? "Why it does not run" : "Why it starts when it does", row.why),
      told("How far it can slip", row.room),
    ].filter(Boolean));
    if (focused) ($("details").querySelector("button") || $("gantt")).focus({ preventScroll: true });
  });

  const { begin, end } = data.axis;
  for (const plot of document.querySelectorAll("#use .plot")) {
    const band = plot.parentNode.appendChild(filled(plot.cloneNode(), { class: "band", width: 0 }, []));
    const x = (at) => plot.x.baseVal.value + ((at - begin) / (end - begin)) * plot.width.baseVal.value;
    watchers.push((index) => {
      const row = rows[index];
      filled(band, { x: x(row.begin), width: row.skipped ? 0 : Math.max(2, x(row.end) - x(row.begin)) }, []);
    });
  }
  if ($("neighbours")) watchers.push(showNeighbours);
}

function showNeighbours(index) {
  const shape = (other, label) => ({
    row: other, label, name: labelOf(other), note: rows[other].cells.slice(0, 2).join(" to "),
    style: classes({ driving: rows[other].chain, chosen: other === index }),
  });
  const side = (own, other) => data.ties.filter((tie) => tie[own] === index)
    .map((tie) => shape(tie[other], { FS: "", wait: "operand" }[tie[2]] ?? tie[2]));
  around($("neighbours"), side(1, 0), shape(index), side(0, 1));
}

// One shape between those that lead to it and those that it leads to. A shape with `tokens` is a place.
function around(holder, before, middle, after) {
  const MOST = 14, STEP = 52, HALF = 110, WIDTH = 1000, marks = [];
  const height = STEP * Math.max(1, Math.min(MOST + 1, Math.max(before.length, after.length))) + 12, centre = height / 2;
  function draw(shape, x, y, side) {
    if ("tokens" in shape) {
      const edge = x - side * (HALF - 20);
      return svg("g", { class: classes({ place: true, marked: shape.tokens }), "data-id": shape.id },
        svg("circle", { cx: edge, cy: y, r: 20 }),
        svg("text", { class: "marking strong middle", x: edge, y: y + 4 }, shape.tokens ? counted(shape.tokens) : ""),
        svg("text", { class: side < 0 ? "end" : "", x: edge + side * 28, y: y + 4 }, cut(shape.name, 30)));
    }
    const button = side ? { role: "button", tabindex: 0, "data-row": shape.row } : {};
    return svg("g", { class: shape.style, ...button }, svg("title", {}, shape.name),
      svg("rect", { x: x - HALF, y: y - 21, width: 2 * HALF, height: 42, rx: "row" in shape ? 9 : 0 }),
      svg("text", { class: "middle", x, y: y - 3 }, cut(shape.name, 30)),
      svg("text", { class: "middle muted", x, y: y + 13 }, shape.note));
  }
  for (const [side, shapes] of [[-1, before], [1, after]]) {
    const x = WIDTH / 2 + side * 370, count = Math.min(MOST + 1, shapes.length);
    shapes.slice(0, count).forEach((shape, n) => {
      const y = centre + (n - (count - 1) / 2) * STEP, far = x - side * HALF, near = WIDTH / 2 + side * HALF;
      if (n === MOST) return marks.push(svg("text", { class: "middle muted", x, y }, `and ${counted(shapes.length - MOST)} more`));
      const [x1, y1, x2, y2] = side < 0 ? [far, y, near, centre] : [near, centre, far, y], bend = (x1 + x2) / 2;
      marks.push(svg("path", { class: "link", d: `M${x1} ${y1}C${bend} ${y1} ${bend} ${y2} ${x2} ${y2}m-7 -4l7 4 -7 4` }),
        svg("text", { class: "flag middle", x: far - side * 26, y: y - 5 }, shape.label), draw(shape, x, y, side));
    });
  }
  const focused = holder.contains(document.activeElement);
  holder.replaceChildren(svg("svg", { class: "hfgt-chart", width: WIDTH, height }, marks, draw(middle, WIDTH / 2, centre, 0)));
  if (focused) holder.querySelector("[role=button]")?.focus({ preventScroll: true });
}
