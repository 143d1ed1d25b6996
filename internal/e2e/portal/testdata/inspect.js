// Returns what is wrong with the page: the parts of WCAG 2.1 AA that a program can see, and anything that a sender's text has become.
(() => {
  const faults = [];
  const all = selector => [...document.querySelectorAll(selector)];
  const require = (ok, rule, node) => ok || faults.push(rule + (node ? ": " + node.outerHTML.slice(0, 120) : ""));

  require(document.scripts.length === 1 && !window.injected, "a text has become a script");
  require(!/\b010170-?\d{4}\b/.test(location.href), "the address has a CPR number");
  require(!/%!|<no value>|ZgotmplZ/.test(document.body.innerHTML), "a text was not filled in");
  require(["da", "en"].includes(document.documentElement.lang) && document.title, "no language or title");
  require(all("h1").length === 1 && all("main").length === 1, "not one h1 and one main");
  require(document.documentElement.scrollWidth <= innerWidth, "the page scrolls sideways");
  for (const node of all(".scroll")) require(innerWidth < 1000 || node.scrollWidth <= node.clientWidth, "a table is cut off on a wide screen", node);

  const ids = all("[id]").map(node => node.id);
  ids.forEach((id, i) => require(ids.indexOf(id) === i, "the id " + id + " is used twice"));
  for (const node of all("[aria-describedby]")) {
    require(node.getAttribute("aria-describedby").trim().split(" ").every(id => ids.includes(id)), "described by nothing", node);
  }
  for (const node of all("a[href^='#']")) require(ids.includes(node.hash.slice(1)), "leads nowhere", node);
  for (const node of all("input:not([type=hidden]), select, textarea")) require(node.labels[0]?.textContent.trim(), "no label", node);
  for (const node of all("a, button, th, summary, legend")) require(node.textContent.trim(), "no text", node);
  for (const node of all("img")) require(node.hasAttribute("alt") && node.naturalWidth > 0, "no alt text, or not loaded", node);
  for (const node of all("svg")) require(node.ariaLabel || node.ariaHidden, "no name", node);
  all("h1, h2, h3, h4").reduce((before, node) => (require(node.tagName[1] - before <= 1, "skips a level", node), node.tagName[1]), 0);

  const channels = colour => colour.match(/[\d.]+/g).map(Number);
  const luminance = colour => channels(colour).slice(0, 3).map(c => c / 255)
    .map(c => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4).reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0);
  const background = node => {
    const colour = getComputedStyle(node).backgroundColor;
    return channels(colour)[3] === 0 ? background(node.parentElement) : colour;
  };
  for (const node of all("body *:not(option, title)")) {
    if ([...node.childNodes].some(child => child.nodeType === Node.TEXT_NODE && child.data.trim())) {
      const [dark, light] = [getComputedStyle(node).color, background(node)].map(luminance).sort((a, b) => a - b);
      require((light + 0.05) / (dark + 0.05) >= 4.5, "too little contrast", node);
    }
  }
  return faults;
})()
