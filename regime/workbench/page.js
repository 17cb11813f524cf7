// A ruling is drawn afresh at each answer. What the reader unfolded or folded stays that way.
const unfolded = new Map();
addEventListener("click", (event) => {
  const section = event.target.closest?.("summary")?.parentElement;
  if (section?.dataset.section) unfolded.set(section.dataset.section, !section.open);
});
new MutationObserver((changes) => {
  for (const section of changes.flatMap((change) => [...change.addedNodes])) {
    if (unfolded.has(section.dataset?.section)) section.open = unfolded.get(section.dataset.section);
  }
}).observe(document.documentElement, { childList: true, subtree: true });

// On paper it is whole, but for the text of each rule.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll(".ruling details:not(.step):not([open])")];
  folded.forEach((each) => (each.open = true));
  addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
});
