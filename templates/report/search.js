
// Which rows the search finds. Letter case, accents and runs of spaces do not count.
function startSearch(parents) {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();
  const names = rows.map((row) => plain(row.name)), ids = rows.map((row) => plain(row.id));
  const words = () => plain($("search").value);
  const passes = (index) => $("filter").value === "all" || rows[index][$("filter").value];
  const has = (index, text) => `${ids[index]} ${names[index]}`.includes(text);
  const narrowed = () => Boolean(words()) || $("filter").value !== "all";
  let last = -1; // the row that Enter has selected since the text was typed

  // A summary that is found brings its activities along, and each row its summaries.
  function kept() {
    const text = words(), all = !narrowed(), found = rows.map(() => all), named = [];
    for (const index of all ? [] : rows.keys()) {
      named[index] = named[parents[index]] || has(index, text);
      for (let up = named[index] && passes(index) ? index : -1; up >= 0 && !found[up]; up = parents[up]) found[up] = true;
    }
    return found;
  }

  // The exact names and ids come first, and activities before summaries.
  function matches() {
    const text = words(), shown = kept();
    const rank = (index) => 2 * (names[index] !== text && ids[index] !== text) + (rows[index].kind === "summary");
    return [...rows.keys()].filter((index) => shown[index] && has(index, text)).sort((a, b) => rank(a) - rank(b));
  }

  $("search").addEventListener("input", () => { last = -1; });
  $("search").addEventListener("keydown", (event) => {
    const found = event.key === "Enter" ? matches() : [];
    if (!found.length) return;
    const at = found.indexOf(last), next = event.shiftKey ? Math.max(at, 0) - 1 : at + 1;
    select((last = found.at(next % found.length)));
  });
  return { kept, narrowed };
}
