// Says when the server is gone, in trouble or no longer knows the user. What the page asks for
// meanwhile is held and sent once the server is back, so nothing that was typed is lost.
(function () {
  "use strict";

  const CHECK_MS = 5000;
  const SLOW_MS = 20000;
  const GIVE_UP_MS = 60000; // long, since the browser may be asking for a password
  const OUTAGES = {
    stopped: "The server does not answer. Leave this page open: it carries on when the server is back.",
    lapsed: "Your sign-in has lapsed. This page carries on once you have signed in again. ",
  };
  const MISSED = "Your last step did not reach the server, or took too long. Try it again.";
  const FAILED = "The server could not carry out your last step. Your data is safe; reload the page.";

  const send = window.fetch.bind(window);
  const banner = Object.assign(document.createElement("div"), { id: "server-status", hidden: true });
  banner.setAttribute("role", "alert");
  document.body.prepend(banner);

  const held = new Map(); // of each callback, the latest request: a poll must not pile up
  let outage = null;
  let mishap = { text: "", until: 0 };
  let checking = null;
  let program = null;
  let shown = "";

  function show(state, faults = []) {
    outage = state;
    const sentences = state ? [OUTAGES[state]] : [...faults, ...(Date.now() < mishap.until ? [mishap.text] : [])];
    if (shown === sentences.join()) return; // or a screen reader would repeat it
    shown = sentences.join();
    const lines = sentences.map((textContent) => Object.assign(document.createElement("p"), { textContent }));
    if (state === "lapsed") {
      const link = { href: window.contagion.href("/"), target: "_blank", textContent: "Sign in, in a new tab" };
      lines[0].append(Object.assign(document.createElement("a"), link));
    }
    banner.replaceChildren(...lines);
    banner.className = state ? "outage" : "";
    banner.hidden = !lines.length;
  }

  const asksToSignIn = (answer) => answer.type === "opaqueredirect" || [401, 403].includes(answer.status);

  async function askHealth() {
    const options = { redirect: "manual", cache: "no-store", signal: AbortSignal.timeout(GIVE_UP_MS) };
    const slow = setTimeout(() => outage || show("stopped"), SLOW_MS);
    const answer = await send(window.contagion.href("/health"), options).catch(() => null);
    const health = await answer?.json().catch(() => null);
    clearTimeout(slow);
    const version = answer?.headers.get("X-Contagion-Program");
    // A proxy may answer with its own sign-in form, as if all were well.
    if (!health || !version) return show(answer && (asksToSignIn(answer) || answer.ok) ? "lapsed" : "stopped");
    if (version !== (program ??= version)) return window.location.reload(); // it was upgraded
    show(null, health.troubles);
    held.forEach((release) => release(true));
    held.clear();
  }

  const check = () => (checking ??= askHealth().finally(() => (checking = null)));

  // Resolves to false if a later request of the same callback takes this one's place.
  function hold(body) {
    const { output, outputs, changedPropIds } = JSON.parse(body);
    const key = JSON.stringify([output, outputs, changedPropIds]);
    held.get(key)?.(false);
    held.delete(key);
    return new Promise((release) => held.set(key, release));
  }

  async function attempt(address, options) {
    const answer = await send(address, { ...options, redirect: "manual" }).catch(() => null);
    const isForm = answer?.status === 200 && !answer.headers.get("Content-Type")?.includes("json");
    return !answer || isForm || asksToSignIn(answer) || [502, 503, 504].includes(answer.status) ? null : answer;
  }

  async function callback(address, options) {
    const nothingChanges = new Response(null, { status: 204 });
    let answer = outage ? null : await attempt(address, options);
    if (!answer && !outage) {
      await checking; // one under way may have been answered before the server went
      await check();
    }
    if (!answer && outage) {
      if (!(await hold(options.body))) return nothingChanges;
      answer = await attempt(address, options); // only once: it may be what stopped the server
    }
    if (!answer?.ok) {
      mishap = { text: answer ? FAILED : MISSED, until: Date.now() + SLOW_MS };
      check();
    }
    return answer ?? nothingChanges;
  }

  window.fetch = (address, options) =>
    String(address).includes("/_dash-update-component") ? callback(address, options) : send(address, options);

  const checkIfSeen = () => document.hidden || check();
  setInterval(checkIfSeen, CHECK_MS);
  document.addEventListener("visibilitychange", checkIfSeen);
  check();
})();
