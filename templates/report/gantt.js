
// The Gantt chart. Only the rows in sight are drawn, so its cost does not grow with the project.
function startGantt() {
  const PAD = 16, PAGE_WIDTH = 1200, PAGE_ROWS = 30;
  const { axis, ties } = data, box = $("gantt"), span = axis.end - axis.begin;
  const parents = [], open = [];
  rows.forEach((row, index) => {
    parents.push(row.depth ? open[row.depth - 1] : -1);
    open[row.depth] = index;
  });
  // A search or a filter has folds of its own, so that it hides no match and the user's folds outlast it.
  const ownFolds = new Set([...rows.keys()].filter((index) => rows[index].skipped && !rows[index].depth));
  let shown = [], line = [], zoom = 1, followed = 0, folded = ownFolds;

  const overview = startOverview(), search = startSearch(parents);
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `600 12.5px ${getComputedStyle(box).fontFamily}`;
  const widest = (texts) => {
    const longest = [...new Set(texts)].sort((a, b) => b.length - a.length).slice(0, 40);
    return Math.ceil(Math.max(0, ...longest.map((text) => pen.measureText(text).width)));
  };
  const indent = (row) => 14 * Math.min(row.depth, 8);
  const idWidth = widest(rows.map((row) => idAndName(row)[0]));
  const nameWidth = widest(["Activity", ...rows.map((row) => "   ".repeat(Math.min(row.depth, 8)) + idAndName(row)[1])]) + 30;
  const cellWidths = data.columns.map((title, n) => widest([title, ...rows.map((row) => row.cells[n])]) + 10);

  // On a narrow screen the bars matter more than the columns, which the details repeat.
  function layout(width, zoom) {
    const cells = width < 720 ? [] : cellWidths, id = width < 720 || !idWidth ? 0 : Math.min(Math.max(idWidth, 14) + 10, width * 0.1);
    const name = Math.min(nameWidth, width * (cells.length ? 0.22 : 0.45));
    const left = Math.round(cells.reduce((sum, each) => sum + each, 22 + id + name));
    return { cells, id, name, left, width, pixels: (zoom * (width - left - 2 * PAD)) / span };
  }

  function arrange() {
    const kept = search.kept();
    shown = [];
    line = rows.map(() => -1);
    rows.forEach((_, index) => {
      const up = parents[index];
      if (kept[index] && (up < 0 || (line[up] >= 0 && !folded.has(up)))) line[index] = shown.push(index) - 1;
    });
    overview.paint(shown);
    $("count").textContent = search.narrowed() ? `${counted(shown.length)} of ${counted(rows.length)} rows` : "";
    draw();
  }

  function narrow() {
    folded = search.narrowed() ? new Set() : ownFolds;
    arrange();
  }

  function labels(plan, attributes, id, name, inset, cells) {
    const sized = (style, width, text, more = "") =>
      html("span", { class: style, style: `width:${width}px;${more}`, title: text.length > 12 ? text : undefined }, text);
    return html("div", attributes,
      plan.id > 0 && sized("id", plan.id, id),
      sized("label", plan.name, name, `padding-left:${inset}px`),
      plan.cells.map((width, n) => sized("cell", width, cells[n])));
  }

  function arrows(x, y, first, last, chosen) {
    const paths = new Map(), all = $("all-links").checked;
    const within = (at) => y(Math.max(first - 2, Math.min(last + 2, at)));
    for (const [source, target, type, chain, ...ends] of ties) {
      const from = line[source], to = line[target], near = source === chosen || target === chosen;
      if (from < 0 || to < 0 || Math.max(from, to) < first || Math.min(from, to) >= last) continue;
      const passing = Math.min(from, to) < first && Math.max(from, to) >= last;
      if (!chain && !near && (!all || passing)) continue;
      const style = classes({ link: true, chain, wait: type === "wait", near, faint: ties.length > 60 && !chain && !near });
      paths.set(style, (paths.get(style) || "") + arrow(rows[source], rows[target], type, x, within(from), within(to), ends));
    }
    return [...paths].map(([style, d]) => svg("path", { class: style, d }));
  }

  // What is seen of the chart through a window of this height, scrolled this far.
  function sheet(plan, top, across, height, live) {
    const first = Math.floor(top / ROW), last = Math.min(shown.length, Math.ceil((top + height - HEAD) / ROW));
    const x = (at) => PAD + (at - axis.begin) * plan.pixels - across, y = (at) => HEAD + (at + 0.5) * ROW - top;
    const chosen = live ? selected : -1, width = plan.width - plan.left, [grid, texts] = timeline(plan, x, height);
    const layer = (style, height, ...marks) =>
      svg("svg", { class: `hfgt-chart ${style}`, width, height, style: `left:${plan.left}px`, "aria-hidden": true }, ...marks);
    const inSight = shown.slice(first, last);
    return html("div", { class: "sheet", role: "none" },
      labels(plan, { class: "row heading", "aria-hidden": true }, "Id", "Activity", 0, data.columns),
      inSight.map((index) => {
        const row = rows[index], summary = row.kind === "summary";
        return labels(plan, {
          class: classes({ row: true, [row.kind]: true, driving: row.chain, skipped: row.skipped }),
          style: `top:${y(line[index]) - ROW / 2}px`,
          id: live ? `row-${index}` : undefined,
          role: "treeitem",
          "aria-level": row.depth + 1,
          "aria-selected": index === chosen,
          "aria-expanded": summary ? !folded.has(index) : undefined,
          "data-index": index,
        }, ...idAndName(row), indent(row), row.cells);
      }),
      layer("", height, grid, arrows(x, y, first, last, chosen),
        inSight.flatMap((index) => bar(rows[index], x, y(line[index]), index === chosen)), flags(x, width, height)),
      layer("ruler", HEAD, texts));
  }

  function draw() {
    if (!box.clientWidth) return; // hidden, as in print
    const extent = $("extent").style, view = $("view").style;
    extent.height = `${HEAD + ROW * Math.max(1, shown.length) + 4}px`;
    const plan = layout(box.clientWidth, zoom);
    extent.width = zoom > 1 ? `${plan.left + 2 * PAD + span * plan.pixels}px` : "";
    view.width = `${plan.width}px`;
    view.height = `${box.clientHeight}px`;
    $("view").replaceChildren(sheet(plan, box.scrollTop, box.scrollLeft, box.clientHeight, true));
    overview.frame(shown.slice(Math.floor(box.scrollTop / ROW), Math.ceil((box.scrollTop + box.clientHeight - HEAD) / ROW)));
    if ($(`row-${selected}`)) box.setAttribute("aria-activedescendant", `row-${selected}`);
    else box.removeAttribute("aria-activedescendant");
  }

  function reveal(index) {
    if (line[index] < 0) {
      for (let up = parents[index]; up >= 0; up = parents[up]) folded.delete(up);
      arrange();
    }
    if (line[index] < 0) {
      [$("search").value, $("filter").value] = ["", "all"];
      narrow();
      return reveal(index);
    }
    const plan = layout(box.clientWidth, zoom), room = plan.width - plan.left;
    const top = line[index] * ROW, left = PAD + (rows[index].begin - axis.begin) * plan.pixels;
    box.scrollTop = Math.min(top, Math.max(box.scrollTop, top + ROW + HEAD + 4 - box.clientHeight));
    if (!rows[index].skipped && (left < box.scrollLeft || left > box.scrollLeft + room - PAD)) box.scrollLeft = left - room / 3;
    draw();
  }

  // The selected bar stays where it is if it is in sight, and else the middle does.
  function zoomBy(factor) {
    const before = layout(box.clientWidth, zoom), room = before.width - before.left;
    const own = selected < 0 ? -1 : PAD + (rows[selected].begin - axis.begin) * before.pixels - box.scrollLeft;
    const anchor = own >= 0 && own <= room ? own : room / 2, at = (box.scrollLeft + anchor - PAD) / before.pixels;
    zoom = Math.max(1, Math.min(zoom * factor, Math.max(4, (4 * axis.rulers[0][0] * zoom) / before.pixels)));
    draw();
    box.scrollLeft = at * layout(box.clientWidth, zoom).pixels + PAD - anchor;
    draw();
  }

  // Scrolling down a zoomed chart would soon leave all bars out of sight.
  function follow() {
    if (box.scrollTop === followed || zoom === 1) return;
    followed = box.scrollTop;
    const plan = layout(box.clientWidth, zoom), room = plan.width - plan.left, first = Math.floor(followed / ROW);
    const x = (at) => PAD + (at - axis.begin) * plan.pixels - box.scrollLeft;
    const inSight = shown.slice(first, first + Math.floor((box.clientHeight - HEAD) / ROW)).map((index) => rows[index]);
    const seen = inSight.some((row) => x(row.end) > 0 && x(row.begin) < room - 3 * PAD);
    if (inSight.length && !seen) box.scrollLeft += x(inSight[0].begin) - room / 5;
  }

  function fold(index, shut) {
    if (shut) folded.add(index);
    else folded.delete(index);
    arrange();
  }

  box.addEventListener("click", (event) => {
    const index = Number(event.target.closest("[data-index]")?.dataset.index);
    if (Number.isNaN(index)) return;
    if (rows[index].kind === "summary" && event.target.matches(".label")) fold(index, !folded.has(index));
    select(index);
  });
  box.addEventListener("keydown", (event) => {
    const page = Math.floor((box.clientHeight - HEAD) / ROW), summary = rows[selected]?.kind === "summary";
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity };
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !shown.length) return;
    if (event.key in moves) select(shown[Math.max(0, Math.min(shown.length - 1, (line[selected] ?? -1) + moves[event.key]))]);
    else if (way && summary && !event.shiftKey && folded.has(selected) === way > 0) fold(selected, way < 0);
    else if (way) box.scrollLeft += way * 80;
    else if (["+", "=", "-"].includes(event.key)) zoomBy(event.key === "-" ? 0.5 : 2);
    else return;
    event.preventDefault();
  });
  box.addEventListener("scroll", eachFrame(() => {
    follow();
    draw();
  }));
  addEventListener("resize", eachFrame(arrange));
  $("search").addEventListener("input", narrow);
  $("filter").addEventListener("change", narrow);
  $("all-links").checked = ties.length <= 150;
  $("all-links").addEventListener("change", draw);
  for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["zoom-fit", 0]]) {
    $(id).addEventListener("click", () => zoomBy(factor));
  }
  $("whole-chain")?.addEventListener("click", () => {
    [$("search").value, $("filter").value] = ["", "chain"];
    narrow();
    box.focus();
  });

  // Paper gets all the rows that are shown, with the ruler on each page. The first page has the answer too.
  addEventListener("beforeprint", () => {
    const plan = layout(PAGE_WIDTH, 1), pages = [];
    for (let first = 0, count = 19; first < shown.length; first += count, count = PAGE_ROWS) {
      const height = HEAD + ROW * Math.min(count, shown.length - first);
      pages.push(html("div", { class: "page", style: `height:${height}px` }, sheet(plan, first * ROW, 0, height, false)));
    }
    $("pages").replaceChildren(...pages);
    for (const each of document.querySelectorAll("details")) each.open = true;
  });
  addEventListener("afterprint", () => $("pages").replaceChildren());
  watchers.push(reveal);
  // A long list in the order of its starts opens close enough for a usual bar to be seen.
  const usual = rows.map((row) => row.end - row.begin).filter(Boolean).sort((a, b) => a - b);
  const fitted = usual[usual.length >> 1] * layout(box.clientWidth, 1).pixels;
  if (rows.length > 300 && fitted < 12 && rows.every((row) => !row.depth)) zoom = Math.min(60 / fitted, 200);
  narrow();
  whenRestored(narrow);
}
