// The fields for targets, due dates, workers and hired hands.

import { $, make } from "./dom.js";

export class Settings {
  #fields = [];
  #offers = [];

  constructor(change) {
    this.change = change;
  }

  open(file) {
    this.#fields = [];
    this.#offers = [];
    const due = file.dated ? { type: "date" } : { type: "number", step: "any" };
    const target = { type: "number", min: 1, max: 99.99, step: "any" };
    const groups = file.overhauls.map((name, n) => group(name, [
      this.#field("targets", n, "Target, %", `Target of ${name}, %`, target),
      this.#field("dues", n, file.dated ? "Due" : "Due, hour", `Due date of ${name}`, due),
    ]));
    groups.push(group("Workers", file.shops.map(
      (name, n) => this.#field("workers", n, name, `Workers in ${name}`, { type: "number", min: 1 }),
    )));
    if (file.offers.length) groups.push(group("Hired hands", file.offers.map((o) => this.#offer(o))));
    $("#settings").replaceChildren(...groups);
  }

  show(choices) {
    this.choices = choices;
    for (const { kind, n, input } of this.#fields) {
      // Setting a date to what it already is would interrupt someone who is typing it.
      if (input.value !== choices[kind][n]) input.value = choices[kind][n];
    }
    for (const { index, input } of this.#offers) input.checked = choices.hires.includes(index);
  }

  #field(kind, n, label, ariaLabel, properties) {
    const input = make("input", { ...properties, ariaLabel });
    input.addEventListener("change", () => this.change({ [kind]: this.choices[kind].with(n, input.value) }));
    this.#fields.push({ kind, n, input });
    return make("label", {}, label, input);
  }

  #offer({ index, label }) {
    const input = make("input", { type: "checkbox" });
    this.#offers.push({ index, input });
    input.addEventListener("change", () => {
      this.change({ hires: this.#offers.filter((o) => o.input.checked).map((o) => o.index) });
    });
    return make("label", { className: "offer" }, input, label);
  }
}

function group(title, fields) {
  return make("fieldset", {}, make("legend", {}, title), make("div", { className: "fields" }, ...fields));
}
