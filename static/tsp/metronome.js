// A worker that keeps time while a tab is hidden.

postMessage(null);
setInterval(() => postMessage(null), 2500);
