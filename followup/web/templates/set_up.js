// Files are sent as soon as they are chosen or dropped.
document.addEventListener("change", ({ target }) => "sendsItself" in (target.form?.dataset ?? {}) && submit(target.form, null, location.assign.bind(location)));
for (const name of ["dragover", "drop"]) {
  document.addEventListener(name, (event) => {
    const form = document.querySelector("[data-sends-itself]");
    if (!form) return;
    event.preventDefault();
    if (name !== "drop" || !event.dataTransfer.files.length) return;
    form.elements.file.files = event.dataTransfer.files;
    form.elements.file.dispatchEvent(new Event("change", { bubbles: true }));
  });
}

// Cells from a spreadsheet fill a grid from the field that has the focus, or by the names that their rows begin with.
document.addEventListener("paste", (event) => {
  const grid = event.target.closest?.("[data-grid]"), text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  if (!grid || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const rows = [...grid.rows], own = event.target.closest("tr"), fieldsOf = (row) => [...row.querySelectorAll("input")];
  const named = (cells) => rows.find((row) => row.dataset.name.toLowerCase() === cells[0].trim().toLowerCase());
  const lines = text.split(/\r?\n/).map((line) => line.split("\t")), goesByName = lines.some(named), leftOver = [];
  lines.forEach((cells, number) => {
    const row = goesByName ? named(cells) : rows[rows.indexOf(own) + number];
    if (!row) return leftOver.push(cells[0]);
    const fields = fieldsOf(row).slice(goesByName ? 0 : fieldsOf(own).indexOf(event.target));
    cells.slice(goesByName ? 1 : 0).forEach((cell, column) => {
      if (!fields[column]) return leftOver.push(cell);
      fields[column].value = cell.trim();
      fields[column].dispatchEvent(new Event("input", { bubbles: true }));
    });
  });
  if (leftOver.some(Boolean)) showRefusal(null, { words: `The grid has no place for: ${leftOver.filter(Boolean).join(", ")}. The rest is pasted.` });
});
