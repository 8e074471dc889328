// Runs in the site's pages: draws their diagrams, and again whenever the theme changes.
/* global document, getComputedStyle, matchMedia, mermaid, MutationObserver, requestAnimationFrame */
const diagrams = [...document.querySelectorAll('.diagram')].map((box) => [box, box.textContent]);
let serial = 0;

async function draw() {
  // TypeDoc hides the page while it loads, and mermaid cannot measure hidden text.
  while (document.body.style.display === 'none') await new Promise(requestAnimationFrame);
  const isDark = getComputedStyle(document.documentElement).colorScheme === 'dark';
  mermaid.initialize({ startOnLoad: false, theme: isDark ? 'dark' : 'neutral' });
  for (const [box, text] of diagrams) {
    box.innerHTML = (await mermaid.render(`diagram-${++serial}`, text)).svg;
  }
}

matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw);
new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ['data-theme'] });
draw();
