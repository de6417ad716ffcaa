
// A long schedule at a glance, with a frame round the rows in sight. A click selects the nearest bar.
function startOverview() {
  const canvas = $("overview"), pen = canvas.getContext("2d", { willReadFrequently: true }), { begin, end } = data.axis, EDGE = 5;
  canvas.hidden = rows.length <= 40;
  if (canvas.hidden) return { paint() {}, frame() {} };
  let bars = new Map(), picture;

  function paint(shown) {
    if (!canvas.clientWidth) return;
    const width = (canvas.width = canvas.clientWidth * devicePixelRatio), height = (canvas.height = 64 * devicePixelRatio);
    const x = (at) => EDGE + ((at - begin) / (end - begin)) * (width - 2 * EDGE), step = (height - 2 * EDGE) / shown.length;
    bars = new Map(shown.map((index, line) => [index, [x(rows[index].begin), EDGE + line * step, x(rows[index].end)]]));
    for (const [colour, chain] of [["#8fb4e6", undefined], ["#e2571c", true]]) {
      pen.fillStyle = colour;
      for (const [index, [left, top, right]] of bars) {
        const { kind, chain: own, parts } = rows[index];
        if (own !== chain || kind === "summary" || rows[index].skipped) continue;
        for (const [from, to] of parts?.map((part) => part.map(x)) ?? [[left, right]]) {
          pen.fillRect(from, top, Math.max(2, to - from), Math.max(1.5, Math.min(4, step)));
        }
      }
    }
    picture = pen.getImageData(0, 0, width, height);
  }

  function frame(inSight) {
    if (!picture) return;
    pen.putImageData(picture, 0, 0);
    const seen = inSight.map((index) => bars.get(index)).filter(Boolean);
    if (!seen.length) return;
    const left = Math.min(...seen.map((bar) => bar[0])) - 3, right = Math.max(...seen.map((bar) => bar[2])) + 3;
    pen.strokeStyle = "#17212f";
    pen.strokeRect(left, seen[0][1] - 3, right - left, seen.at(-1)[1] - seen[0][1] + 8);
  }

  function go(event) {
    const x = event.offsetX * devicePixelRatio, y = event.offsetY * devicePixelRatio;
    let nearest, least = Infinity;
    for (const [index, [left, top, right]] of event.buttons ? bars : []) {
      const distance = Math.hypot(Math.max(left - x, 0, x - right), top - y);
      if (distance < least && rows[index].kind !== "summary" && !rows[index].skipped) [nearest, least] = [index, distance];
    }
    if (nearest !== undefined) select(nearest);
  }
  canvas.addEventListener("pointerdown", go);
  canvas.addEventListener("pointermove", go);
  return { paint, frame };
}
