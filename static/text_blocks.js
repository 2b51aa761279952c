// A text block goes into the answer where the cursor is.
for (const button of document.querySelectorAll("[data-block]")) {
  button.addEventListener("click", () => {
    const answer = document.querySelector("textarea[name=explanation]");
    const gap = answer.selectionStart ? "\n\n" : "";
    answer.setRangeText(gap + button.dataset.block, answer.selectionStart, answer.selectionEnd, "end");
    answer.focus();
  });
}
