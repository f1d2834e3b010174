"use strict";

// The page has every finding in it. This shows one at a time, and filters the list.

const filter = document.getElementById("filter");
const kinds = [...document.querySelectorAll(".kinds input")];
const links = [...document.querySelectorAll(".list a")];

function update() {
  const words = filter.value.toLowerCase().split(/\s+/);
  const groups = kinds.filter((box) => box.checked).map((box) => box.value);
  for (const link of links) {
    const { group, search } = link.dataset;
    link.hidden = !groups.includes(group) || !words.every((word) => search.includes(word));
  }

  const listed = links.filter((link) => !link.hidden);
  const chosen = listed.find((link) => link.hash === location.hash) ?? listed[0];
  for (const element of document.querySelectorAll("[aria-current]")) {
    element.removeAttribute("aria-current");
  }
  document.getElementById("none").hidden = chosen !== undefined;
  if (chosen) {
    chosen.setAttribute("aria-current", "true");
    document.getElementById("finding-" + chosen.hash.slice(1)).setAttribute("aria-current", "true");
  }
}

filter.addEventListener("input", update);
for (const box of kinds) {
  box.addEventListener("change", update);
}
addEventListener("hashchange", () => {
  update();
  scrollTo(0, 0);
});
update();
document.querySelector(".list [aria-current]").scrollIntoView({ block: "nearest" });
