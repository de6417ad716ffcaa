
startPictures();
if (data) {
  startGantt();
  startDetails();
  startActivity();
  if ($("time")) startNet();
  const choose = (event) => {
    const chosen = event.target.closest("[data-row]");
    if (!chosen) return;
    const far = chosen.matches("header *, #bottleneck *");
    select(Number(chosen.dataset.row));
    if (far) $("details").scrollIntoView({ block: "nearest" });
  };
  document.addEventListener("click", choose);
  document.addEventListener("keydown", (event) => {
    if (event.target.matches("g[role=button]") && ["Enter", " "].includes(event.key)) {
      event.preventDefault();
      choose(event);
    }
  });
  // Begin with an activity in sight that has something to say.
  const tests = [(row) => row.chain && row.why[0].length > 1, (row) => row.chain, (row) => row.kind !== "summary", Boolean];
  const first = tests.map((test) => rows.slice(0, 12).findIndex(test)).find((index) => index >= 0);
  if (first !== undefined && !$("search").value) select(first);
}
