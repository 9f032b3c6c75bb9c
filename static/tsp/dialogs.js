// A dialog opens once its content has been fetched afresh, or else as it stands: no click is lost.
// This is no module, so that it runs before the page shows and needs no other script.
// Without it, a recent browser carries out the buttons' commands itself.

function show(dialog) {
  // A real event's takeover may have opened meanwhile, and must not be covered.
  if (!document.querySelector("dialog[open]")) dialog.showModal();
}

function showAsItStands(dialog) {
  dialog.querySelector("[data-not-refreshed]").hidden = false;
  show(dialog);
}

document.addEventListener("click", (click) => {
  const button = click.target.closest("[commandfor]");
  if (!button) return;
  click.preventDefault();
  const dialog = document.getElementById(button.getAttribute("commandfor"));
  if (button.matches("[command=close]")) dialog.close();
  // htmx has marked the button by now, unless it is not running.
  else if (!button.matches(".htmx-request")) showAsItStands(dialog);
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (target instanceof HTMLDialogElement) show(target);
});

for (const failure of ["htmx:sendError", "htmx:timeout", "htmx:responseError"]) {
  document.addEventListener(failure, ({ detail }) => {
    if (detail.target instanceof HTMLDialogElement) showAsItStands(detail.target);
  });
}
