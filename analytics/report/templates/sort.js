// Turns the column heads of each sortable table into buttons. A cell with no number goes last either way.
for (const table of document.querySelectorAll("table.sortable")) {
  const heads = [...table.tHead.rows[0].cells], body = table.tBodies[0];
  const collator = new Intl.Collator("en", {numeric: true});
  for (const head of heads) {
    const button = document.createElement("button"), isText = head.classList.contains("text");
    button.type = "button";
    button.append(...head.childNodes);
    head.append(button);
    button.addEventListener("click", () => {
      const was = head.getAttribute("aria-sort"), rising = was ? was === "descending" : isText, sign = rising ? 1 : -1;
      const text = row => row.cells[head.cellIndex].textContent;
      const number = row => parseFloat(text(row).replace(/[,<>]/g, ""));
      const byNumber = (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
      body.append(...[...body.rows].sort((a, b) => isText ? sign * collator.compare(text(a), text(b)) : byNumber(number(a), number(b))));
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", rising ? "ascending" : "descending");
    });
  }
}
