"use strict";
// Every page works without this. It renews the parts marked data-live, and works the copy buttons.
(() => {
  const REFRESH_MS = 30000;
  const live = () => [...document.querySelectorAll("[data-live]")];
  const stale = document.getElementById("stale");

  function renew(part, fresh) {
    const selection = getSelection();
    if (!fresh || (!selection.isCollapsed && selection.containsNode(part, true))) return;
    const focused = part.contains(document.activeElement) && document.activeElement;
    const twins = (root) => [...root.querySelectorAll("a")].filter((a) => a.getAttribute("href") === focused.getAttribute("href"));
    const twin = focused && twins(fresh)[twins(part).indexOf(focused)];
    part.replaceWith(fresh);
    if (!focused) return;
    if (!twin) fresh.tabIndex = -1;
    (twin || fresh).focus({ preventScroll: true });
  }

  async function refresh() {
    if (document.hidden) return;
    try {
      const reply = await fetch(location.href, { signal: AbortSignal.timeout(REFRESH_MS) });
      if (reply.redirected) return location.reload();
      if (!reply.ok) throw new Error(reply.statusText);
      const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
      for (const part of live()) renew(part, fresh.getElementById(part.id));
      if (stale) stale.hidden = true;
    } catch {
      if (stale) stale.hidden = false;
    }
  }

  if (live().length) {
    setInterval(refresh, REFRESH_MS);
    document.addEventListener("visibilitychange", refresh);
  }

  for (const button of document.querySelectorAll("[data-copy]")) {
    button.hidden = !navigator.clipboard;
    button.addEventListener("click", async () => {
      await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
      button.textContent = "Copied";
    });
  }
})();
