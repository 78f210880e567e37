"""Ask axe-core for what is serious in our own content, which is each page's article."""

from axe_playwright_python.base import AXE_SCRIPT

# Most of a chapter's elements are MathJax's, and axe would spend most of its time among them.
# The glyphs are hidden from screen readers and hold no text. Each formula keeps its box and text.
FLATTEN_FORMULAS = """() => {
  const glyphs = [...document.querySelectorAll("mjx-math")];
  glyphs.map((e) => e.getBoundingClientRect()).forEach(({ width, height }, i) => {
    glyphs[i].replaceChildren();
    glyphs[i].style.cssText = `width: ${width}px; height: ${height}px; vertical-align: middle`;
  });
  document.querySelectorAll("mjx-assistive-mml math").forEach((e) => (e.textContent += ""));
}"""

# Measuring contrast is slow, and a page has thousands of code tokens in a dozen styles. Texts with
# the same tags, classes and colours all the way up are alike, so three of each kind are measured.
SAMPLE_REPEATED_TEXT = """() => {
  const counts = new Map(), repeats = new Set();
  const walk = (element, above) => {
    const { color, backgroundColor, opacity, font } = getComputedStyle(element);
    const kind = [above, element.tagName, element.classList, color, backgroundColor, opacity, font]
      .join();
    const hasText = [...element.childNodes].some((n) => n.nodeName == "#text" && n.data.trim());
    if (hasText && element.checkVisibility()) counts.set(kind, 1 + (counts.get(kind) ?? 0));
    if (hasText && counts.get(kind) > 3) repeats.add(element);
    for (const child of element.children) walk(child, kind);
  };
  walk(document.querySelector("article"), "");
  for (const e of document.querySelectorAll("article *"))
    e.toggleAttribute("data-repeat", repeats.has(e));
  axe.configure({ rules: [{ id: "color-contrast", selector: ":not([data-repeat])" }] });
}"""

SERIOUS = """async (options) => {
  // axe would also fetch the style sheets, which no default rule reads, from wrong addresses.
  const common = { preload: { assets: ["media"] }, resultTypes: ["violations"] };
  const { violations } = await axe.run("article", { ...common, ...options });
  return violations.flatMap(({ id, nodes }) => nodes
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ html, failureSummary }) => `${id}: ${html.slice(0, 150)} ${failureSummary}`));
}"""

# Every rule runs once. The dark theme changes only colours, so only their rules run again.
THEMES = {"light": {}, "dark": {"runOnly": ["color-contrast", "link-in-text-block"]}}


def audit(page):
    """Return the faults in each theme. This spoils the page for other uses."""
    page.evaluate(FLATTEN_FORMULAS)
    page.evaluate(AXE_SCRIPT)
    faults = {}
    for theme, options in THEMES.items():
        page.evaluate("(theme) => (document.documentElement.dataset.theme = theme)", theme)
        page.evaluate(SAMPLE_REPEATED_TEXT)
        faults[theme] = page.evaluate(SERIOUS, options)
    return faults
