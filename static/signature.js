// Records a signature as a path of straight lines on 600 by 200 units.
for (const pad of document.querySelectorAll(".pad")) {
  const box = pad.querySelector("svg");
  const input = pad.querySelector("input");
  const show = (path) => {
    input.value = path;
    box.querySelector("path").setAttribute("d", path);
  };
  const point = (event) => {
    const { left, top, width, height } = box.getBoundingClientRect();
    const scaled = (share, size) => Math.round(Math.min(Math.max(share, 0), 1) * size);
    return `${scaled((event.clientX - left) / width, 600)} ${scaled((event.clientY - top) / height, 200)}`;
  };
  box.addEventListener("pointerdown", (event) => {
    box.setPointerCapture(event.pointerId);
    show(`${input.value}M${point(event)}`);
  });
  box.addEventListener("pointermove", (event) => {
    if (box.hasPointerCapture(event.pointerId)) show(`${input.value}L${point(event)}`);
  });
  pad.querySelector("button").addEventListener("click", () => show(""));
}
