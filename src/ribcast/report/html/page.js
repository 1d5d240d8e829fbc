"use strict";
const search = document.getElementById("search");
const routes = [...document.querySelectorAll("tbody.route")];

function setOpen(route, open) {
  route.querySelector("button").setAttribute("aria-expanded", String(open));
  route.rows[1].hidden = !open;
}

function filter() {
  const terms = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const route of routes) {
    const text = [...route.rows[0].cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    route.hidden = !terms.every((term) => text.includes(term));
  }
  const shown = routes.filter((route) => !route.hidden).length;
  document.getElementById("matches").textContent = terms.length ? `${shown} of ${routes.length} listed routes` : "";
}

function step(from, by) {
  const stops = [search, ...routes.filter((route) => !route.hidden).map((route) => route.querySelector("button"))];
  const index = stops.indexOf(from);
  stops[index + by]?.focus();
  return index >= 0;
}

for (const route of routes) {
  setOpen(route, false);
  route.rows[0].addEventListener("click", () => setOpen(route, route.rows[1].hidden));
}

if (search) {
  search.addEventListener("input", filter);
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const route = event.target.closest("tbody.route");
    if (event.key === "/" && event.target !== search) {
      event.preventDefault();
      search.focus();
    } else if (event.key === "Escape" && route) {
      setOpen(route, false);
    } else if ((route || event.target === search) && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
      if (step(event.target, event.key === "ArrowDown" ? 1 : -1)) event.preventDefault();
    }
  });
}
