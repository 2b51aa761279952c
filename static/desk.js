// Unfold writes a chosen file's name into the nearest text field, which suits only its own widget.
addEventListener("change", (event) => event.target.matches("input.file") && event.stopPropagation(), true);

// On a phone a table's rows are stacked, so each figure needs its column's heading beside it.
for (const cell of document.querySelectorAll(".queue td.amount")) {
  cell.dataset.label = cell.closest("table").tHead?.rows[0].cells[cell.cellIndex]?.textContent ?? "";
}
