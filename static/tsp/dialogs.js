// A dialog opens once its content has been fetched afresh, or else as it stands: no click is lost.
// This is no module, so that it runs before the page shows and needs no other script.

function openAsItStands(dialog) {
  dialog.querySelector("[data-not-refreshed]").hidden = false;
  dialog.showModal();
}

document.addEventListener("click", ({ target }) => {
  target.closest("[data-closes]")?.closest("dialog").close();
  // htmx has marked the button by now, unless it is not running.
  const button = target.closest("[aria-haspopup=dialog]:not(.htmx-request)");
  if (button) openAsItStands(document.querySelector(button.getAttribute("hx-target")));
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (target instanceof HTMLDialogElement) target.showModal();
});

for (const failure of ["htmx:sendError", "htmx:timeout", "htmx:responseError"]) {
  document.addEventListener(failure, ({ detail }) => {
    if (detail.target instanceof HTMLDialogElement) openAsItStands(detail.target);
  });
}
