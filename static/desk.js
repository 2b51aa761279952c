// Unfold writes a chosen file's name into the nearest text field, which suits only its own widget.
addEventListener("change", (event) => event.target.matches("input.file") && event.stopPropagation(), true);
