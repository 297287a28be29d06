// Answers that were kept, side by side with the current one.

import { $, make } from "./dom.js";

export class Scenarios {
  constructor(restore) {
    this.restore = restore;
    this.clear();
  }

  clear() {
    this.kept = [];
    this.made = 0;
    this.show(null);
  }

  keep(choices) {
    this.kept.push({ name: `Scenario ${++this.made}`, choices, facts: this.facts });
    this.show(this.facts);
    $("#scenarios").scrollIntoView({ block: "nearest" });
  }

  /** `facts` are the current answer's. What differs from them is in bold. */
  show(facts) {
    this.facts = facts;
    $("#scenarios").hidden = !this.kept.length;
    if (!this.kept.length) return;
    const focused = [...$("#scenarios").querySelectorAll("input, button")].indexOf(document.activeElement);
    const head = make("tr", {}, make("td"), make("th", { scope: "col" }, "Now"), ...this.kept.map(heading));
    const rows = this.kept[0].facts.map(([label], n) => this.#row(label, n));
    const buttons = make("tr", {}, make("td"), make("td"), ...this.kept.map((s) => this.#buttons(s)));
    $("#scenarios table").replaceChildren(make("thead", {}, head), make("tbody", {}, ...rows, buttons));
    $("#scenarios").querySelectorAll("input, button")[focused]?.focus();
  }

  #row(label, n) {
    const now = this.facts?.[n][1] ?? "";
    const cell = ({ facts }) => make("td", { className: now && facts[n][1] !== now ? "differs" : "" }, facts[n][1]);
    return make("tr", {}, make("th", { scope: "row" }, label), make("td", {}, now), ...this.kept.map(cell));
  }

  #buttons(scenario) {
    const button = (verb, onclick) => make("button", { ariaLabel: `${verb} ${scenario.name}`, onclick }, verb);
    const remove = () => {
      this.kept = this.kept.filter((other) => other !== scenario);
      $("#keep").focus({ preventScroll: this.kept.length > 0 });
      this.show(this.facts);
    };
    return make("td", {}, button("Restore", () => this.restore(scenario.choices)), " ", button("Remove", remove));
  }
}

function heading(scenario) {
  const name = make("input", { value: scenario.name, ariaLabel: "Name of the scenario" });
  name.addEventListener("input", () => (scenario.name = name.value));
  return make("th", { scope: "col" }, name);
}
