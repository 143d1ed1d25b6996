// Every page works without this script.
"use strict";

// Keeps #live up to date for as long as the server marks it with data-live.
async function follow() {
  const control = document.getElementById("live-switch");
  if (!control) return;
  control.hidden = false;
  const region = document.getElementById("live");
  for (let pause = 700; region.hasAttribute("data-live"); pause = Math.min(pause * 1.2, 5000)) {
    await new Promise(resume => setTimeout(resume, pause));
    if (document.hidden || !document.getElementById("live-on").checked) continue;
    const page = await fetchPage();
    if (!page) continue;
    const fresh = page.getElementById("live");
    if (!fresh) break; // signed out
    show(region, fresh);
  }
  control.hidden = true;
}

async function fetchPage() {
  try {
    const reply = await fetch(location.href, {headers: {"Fjernprint-Live": "1"}});
    return reply.ok ? new DOMParser().parseFromString(await reply.text(), "text/html") : null;
  } catch {
    return null;
  }
}

function show(region, fresh) {
  region.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
  if (region.innerHTML === fresh.innerHTML) return;
  const state = root => root.querySelector("#state").textContent;
  if (state(region) !== state(fresh)) document.getElementById("announcer").textContent = state(fresh);
  // Someone on the keyboard must not lose their place.
  const focused = region.contains(document.activeElement) && document.activeElement;
  const name = control => control.id || control.getAttribute("href") || control.value;
  region.replaceChildren(...fresh.childNodes);
  if (focused) [...region.querySelectorAll("a, button")].find(c => name(c) === name(focused))?.focus({preventScroll: true});
}

// Shows that a slow form is being worked on. The server is what keeps a second click harmless.
addEventListener("submit", event => event.submitter?.setAttribute("aria-busy", "true"));
addEventListener("pageshow", () => document.querySelectorAll("[aria-busy]").forEach(button => button.removeAttribute("aria-busy")));

for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
    button.textContent = button.dataset.done;
  });
}

follow();
