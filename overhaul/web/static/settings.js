// The fields for targets, due dates, workers, overtime, hired hands and the work order.

import { $, make } from "./dom.js";

export class Settings {
  #fields = [];
  #offers = [];
  #order = null;
  #planned = null;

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
      (name, n) => this.#field("workers", n, name, `Workers in ${name}`, { className: "workers", title: "A number, or unlimited" }),
    )));
    if (file.offers.length) groups.push(group(file.offersTitle, file.offers.map((o) => this.#offer(o))));
    this.#planned = null;
    this.#order = make("input", { type: "checkbox" });
    this.#order.addEventListener("change", () => {
      this.change(this.#order.checked ? this.#planned : { order: [], reserve: [] });
    });
    groups.push(group("Work order", [make("label", { className: "offer" }, this.#order, "Keep the planned order")]));
    $("#settings").replaceChildren(...groups);
  }

  /** The fields for figures are left alone unless `figures`, since someone may be typing in one. */
  show(choices, figures) {
    this.choices = choices;
    if (choices.order.length) this.#planned = { order: choices.order, reserve: choices.reserve };
    this.#order.checked = choices.order.length > 0;
    this.#order.closest("fieldset").hidden = !this.#planned;
    for (const { kind, n, input } of figures ? this.#fields : []) {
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
