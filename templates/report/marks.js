
// The marks of the Gantt chart. `x` gives the pixel of a position on the axis.
const ROW = 26, HEAD = 40;

function bar(row, x, y, chosen) {
  if (row.skipped) return [];
  const left = x(row.begin), right = x(row.end), marks = [];
  const box = (style, from, to, top, height) =>
    svg("rect", { class: style, x: from, y: top, width: Math.max(2, to - from), height, rx: height > 4 ? 3 : 0 });
  const style = classes({ bar: true, chain: row.chain, tight: row.tight, effort: row.kind === "effort", chosen });
  if ("late" in row) marks.push(box("slip", right, x(row.late), y - 2, 4));
  if (row.planned) marks.push(box("planned", x(row.planned[0]), x(row.planned[1]), y + 8, 4));
  if (row.kind === "summary") {
    marks.push(svg("path", { class: "summary", d: `M${left} ${y - 4}H${right}v10l-4 -5H${left + 4}l-4 5Z` }));
  } else if (row.begin === row.end && row.steps[0] === row.steps[1]) {
    marks.push(svg("path", { class: "done" in row ? "done" : style, d: `M${left} ${y - 7}l7 7 -7 7 -7 -7Z` }));
  } else {
    if (row.parts) marks.push(svg("path", { class: "line gap", d: `M${left} ${y}H${right}` }));
    (row.parts ?? [[row.begin, row.end]]).forEach(([begin, end], n) => {
      marks.push(box(style, x(begin), x(end), y - 7, 14));
      if ("done" in row && (!n || row.done > begin)) marks.push(box("done", x(begin), x(row.parts ? Math.min(end, row.done) : row.done), y - 7, 14));
    });
  }
  for (const [kind, begin, end] of row.extras ?? []) {
    marks.push(kind === "hold" ? box(kind, x(begin), x(end), y - 12, 4) : box(kind, x(begin), x(end), y - 4, 8));
  }
  return marks;
}

function arrow(source, target, type, x, y1, y2, ends) {
  const x1 = x(ends[0] ?? (type[0] === "S" ? source.begin : source.end));
  const x2 = x(ends[1] ?? (type[1] === "F" ? target.end : target.begin));
  if (type === "FS" || type === "wait") {
    const way = y2 > y1 ? 1 : -1, onto = x2 + Math.min(5, (x(target.end) - x2) / 2);
    return `M${x1} ${y1}H${onto}V${y2 - 8 * way}m-3 ${-4 * way}l3 ${4 * way} 3 ${-4 * way}`;
  }
  const [way, turn] = type[1] === "F" ? [-1, Math.max(x1, x2) + 9] : [1, Math.min(x1, x2) - 9];
  return `M${x1} ${y1}H${turn}V${y2}H${x2}m${-4 * way} -3l${4 * way} 3 ${-4 * way} 3`;
}

function timeline(plan, x, height) {
  const { axis } = data, width = plan.width - plan.left, grid = [], texts = [];
  const [, ticks, above] = axis.rulers.find(([least]) => least <= plan.pixels) || axis.rulers.at(-1);
  const inside = (at) => x(Math.max(axis.begin, Math.min(axis.end, at)));
  for (const [from, to] of plan.pixels >= 2 ? axis.rests : []) {
    if (x(to) > 0 && x(from) < width) grid.push(svg("rect", { class: "rest", x: x(from), width: x(to) - x(from), height }));
  }
  const lines = ticks.map(([at]) => Math.round(inside(at)) + 0.5).filter((at) => at > 0 && at < width);
  grid.push(svg("path", { class: "grid", d: lines.map((at) => `M${at} 0V${height}`).join("") || "M0 0" }));
  for (const [marks, y, style] of [[ticks, HEAD - 8, "muted"], [above, 15, "strong"]]) {
    marks.forEach(([at, label], n) => {
      const from = Math.max(0, inside(at)), to = inside(n + 1 < marks.length ? marks[n + 1][0] : axis.end);
      if (from > width) return;
      if (!axis.dated && x(at) > 0) texts.push(svg("text", { class: "muted middle", x: x(at), y }, label));
      const fits = to - from >= (style === "strong" ? 7.8 : 6.5) * label.length + 3;
      const dayBefore = style === "muted" && at < axis.begin && /^\d\d?$/.test(label); // a week that begins off the axis
      if (axis.dated && fits && !dayBefore) texts.push(svg("text", { class: style, x: from + 3, y }, label));
    });
  }
  return [grid, texts];
}

function flags(x, width, height) {
  return data.marks.flatMap(([at, label, style]) => {
    const end = x(at) + 60 > width;
    return [
      svg("path", { class: `line ${style}`, d: `M${x(at)} 0V${height}` }),
      svg("text", { class: classes({ flag: true, [style]: true, end }), x: x(at) + (end ? -5 : 5), y: height - 6 }, label),
    ];
  });
}
