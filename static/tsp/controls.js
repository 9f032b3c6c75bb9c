// Menus and tabs.

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(target)) menu.open = false;
  }
});

document.addEventListener("keydown", ({ key }) => {
  const menu = document.querySelector(".menu[open]");
  if (key !== "Escape" || !menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// A tab is marked only once its content has come, so the two never disagree.
document.addEventListener("htmx:afterSwap", ({ detail }) => {
  const tab = detail.requestConfig?.elt.closest("[role=tab]");
  for (const other of tab?.parentElement.children ?? []) {
    other.setAttribute("aria-selected", other === tab);
  }
  // The server would refuse an outdated draft; say so where the officer is about to click.
  const outdated = document.querySelector("[data-outdated]");
  if (outdated) {
    document.querySelector(".action-bar")?.replaceChildren(outdated.cloneNode(true));
  }
});

document.addEventListener("keydown", ({ target, key }) => {
  if (!target.matches("[role=tab]")) return;
  const next = { ArrowLeft: target.previousElementSibling, ArrowRight: target.nextElementSibling };
  next[key]?.focus();
  next[key]?.click();
});
