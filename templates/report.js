// Shows one property and one step at a time. Without this script the page shows them all.
(() => {
  "use strict";
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const properties = all(".property");
  const tabs = all(".properties a");
  const spec = document.getElementById("spec");
  if (!properties.length) return;
  const positions = new Map();
  let property;

  // Unlike scrollIntoView, this leaves the page itself where it is.
  function reveal(element, box) {
    if (!element) return;
    const inner = element.getBoundingClientRect();
    const outer = box.getBoundingClientRect();
    if (inner.top < outer.top || inner.bottom > outer.bottom - 16) {
      box.scrollTop += inner.top - outer.top - (outer.height - inner.height) / 3;
    }
    if (inner.left < outer.left || inner.right > outer.right) {
      box.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
    }
  }

  function showProperty(chosen) {
    property = chosen;
    properties.forEach((each, index) => {
      each.hidden = each !== chosen;
      tabs[index].setAttribute("aria-current", each === chosen);
    });
    reveal(tabs[properties.indexOf(chosen)], tabs[0].parentElement);
    chosen.querySelector(".beside").prepend(spec);
    showStep(positions.get(chosen) ?? 0);
  }

  function showStep(wanted) {
    const steps = all(".step", property);
    const number = Math.max(0, Math.min(wanted, steps.length - 1));
    positions.set(property, number);
    markAction(steps[number]?.dataset.fired);
    if (!steps.length) return reveal(property.querySelector(".dead rect"), property.querySelector(".drawing"));
    const links = all(".steps a", property);
    const focused = document.activeElement;
    steps.forEach((step, index) => {
      step.hidden = index !== number;
      links[index].setAttribute("aria-current", index === number ? "step" : "false");
      // A long run is one stop for the Tab key.
      links[index].tabIndex = index === number ? 0 : -1;
    });
    if (links.includes(focused) || focused.closest(".step[hidden]")) links[number].focus({ preventScroll: true });
    reveal(links[number], links[number].parentElement);
    // A disabled button would lose the focus.
    for (const button of all("[data-move]", property)) {
      button.setAttribute("aria-disabled", !steps[number + Number(button.dataset.move)]);
    }
    markState(number);
  }

  function markAction(name) {
    for (const piece of all("[data-action]", spec)) piece.classList.toggle("fired", piece.dataset.action === name);
    const pieces = all(".fired", spec);
    for (const piece of [pieces.at(-1), pieces[0]]) reveal(piece, spec.querySelector(".listing"));
  }

  function markState(number) {
    for (const part of all("[data-steps]", property)) {
      part.classList.toggle("current", part.dataset.steps.split(" ").includes(String(number)));
    }
    reveal(property.querySelector(".node.current"), property.querySelector(".graph"));
    const inNet = property.querySelector(".transition.current rect") ?? property.querySelector(".tokens.current");
    reveal(inNet, property.querySelector(".drawing"));
  }

  function go(number) {
    showStep(number);
    const step = property.querySelector(".step:not([hidden])");
    document.getElementById("announcement").textContent = step.querySelector("h4").textContent;
    remember(step);
  }

  // The address names what is shown, so that it survives a reload and can be passed on.
  function remember(element) {
    try {
      history.replaceState(null, "", `#${element.id}`);
    } catch {
      // Browsers refuse this in a sandboxed frame, and when a key is held down for long.
    }
  }

  function followAddress() {
    const target = all(".property, .step").find((each) => `#${encodeURI(each.id)}` === location.hash);
    if (!target) return;
    showProperty(target.closest(".property"));
    if (target.matches(".step")) showStep(all(".step", property).indexOf(target));
  }

  document.addEventListener("click", (event) => {
    const control = event.target.closest(".properties a, .steps a, [data-move]");
    if (!control || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (tabs.includes(control)) {
      showProperty(properties[tabs.indexOf(control)]);
      remember(property);
    } else if (control.dataset.move) {
      go(positions.get(property) + Number(control.dataset.move));
    } else {
      go(all(".steps a", property).indexOf(control));
    }
  });

  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey || !property.querySelector(".step")) return;
    // A box that scrolls sideways needs the arrow keys itself.
    const box = event.target.closest(".graph, .drawing, .tables, pre");
    if (box && box.scrollWidth > box.clientWidth) return;
    const now = positions.get(property);
    const inList = event.target.closest(".steps") && { ArrowUp: now - 1, ArrowDown: now + 1, Home: 0, End: Infinity };
    const number = { ArrowLeft: now - 1, ArrowRight: now + 1, ...inList }[event.key];
    if (number === undefined) return;
    event.preventDefault();
    go(number);
  });

  document.addEventListener("change", () => markState(positions.get(property)));
  addEventListener("hashchange", followAddress);
  for (const controls of all(".controls")) controls.hidden = false;
  document.body.classList.add("stepping");
  const first = (verdict) => properties.find((each) => each.classList.contains(verdict));
  showProperty(first("fails") ?? first("unknown") ?? properties[0]);
  followAddress();
})();
