"use strict";
// A heading sorts its table, and again the other way. Cells with no value stay last.
for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const isText = heading.classList.contains("text");
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows].map((row) => {
        const text = (row.cells[column].dataset.sort ?? row.cells[column].textContent).trim();
        return { row, text, number: /^0x/.test(text) ? Number(text) : parseFloat(text) };
      });
      const words = new Intl.Collator("en", { numeric: true });
      rows.sort((a, b) => isText
        ? sign * words.compare(a.text, b.text)
        : isNaN(a.number) - isNaN(b.number) || sign * (a.number - b.number) || 0);
      table.tBodies[0].append(...rows.map(({ row }) => row));
    });
  });
}
// A strip of the heat map names the trace under the pointer.
for (const table of document.querySelectorAll("table[data-traces]")) {
  const traces = table.dataset.traces.split("\n");
  table.addEventListener("pointermove", (event) => {
    const strip = event.target.closest("td.strip");
    if (!strip) return;
    const box = strip.getBoundingClientRect();
    strip.title = traces[Math.floor((event.clientX - box.left) / box.width * traces.length)] ?? "";
  });
}
document.querySelector(".tabs [aria-current]")?.scrollIntoView({ inline: "center", block: "nearest" });
