// The list of jobs: sorting, filtering, and each job's switch and pin.

import { $, make } from "./dom.js";

const PAGE = 100;
const alphabet = new Intl.Collator(undefined, { numeric: true });

export class JobList {
  #jobs = [];
  #rows = new Map();
  #out = new Map();
  #pinned = new Set();

  /** `change` is called with the parts of the choices that the user has changed. */
  constructor(change) {
    this.change = change;
    for (const id of ["#search", "#shop", "#show"]) {
      $(id).addEventListener("input", () => this.list());
    }
    for (const button of document.querySelectorAll("[data-sort]")) {
      button.addEventListener("click", () => this.#sortBy(button.dataset.sort));
    }
    $("#more").addEventListener("click", () => this.#showMore());
  }

  open(file) {
    this.several = file.overhauls.length > 1;
    this.#jobs = file.jobs.map((job, index) => {
      const words = [job.id, job.description, job.shop, job.takes, job.overhaul, ...job.quotes.map((q) => q.label)];
      return { ...job, index, words: words.join(" ").toLowerCase() };
    });
    $("#shop").replaceChildren(new Option("All shops", ""), ...file.shops.map((s) => new Option(s, s)));
    $("#search").value = "";
    $("#show").value = "all";
    this.show(file.choices);
    this.sortOutFirst();
  }

  /** Bring the rows up to date where they stand, so that the focus stays put. */
  show(choices) {
    this.#out = new Map(choices.out);
    this.#pinned = new Set(choices.pinned);
    for (const [index, row] of this.#rows) this.#update(index, row);
  }

  sortOutFirst() {
    this.sort = { by: "out", sign: -1 };
    this.list();
  }

  list(most = PAGE) {
    const found = this.#jobs.filter(this.#filter()).sort((a, b) => this.#compare(a, b));
    this.#rows = new Map(found.slice(0, most).map((job) => [job.index, this.#row(job)]));
    $("#jobs tbody").replaceChildren(...this.#rows.values());
    if (most === PAGE) $("#job-list").scrollTop = 0;
    $("#more").hidden = found.length <= most;
    $("#shown").textContent = found.length
      ? `Showing ${this.#rows.size} of ${found.length} jobs.`
      : "No job matches.";
    for (const button of document.querySelectorAll("[data-sort]")) {
      const order = this.sort.sign > 0 ? "ascending" : "descending";
      button.parentElement.setAttribute("aria-sort", button.dataset.sort === this.sort.by ? order : "none");
    }
  }

  #showMore() {
    const shown = this.#rows.size;
    this.list(shown * 2);
    const added = [...this.#rows.values()].slice(shown);
    added.map((row) => row.querySelector("select")).find(Boolean)?.focus();
  }

  #sortBy(by) {
    const first = by === "id" || by === "shop" ? 1 : -1;
    this.sort = { by, sign: this.sort.by === by ? -this.sort.sign : first };
    this.list();
  }

  #filter() {
    const words = $("#search").value.toLowerCase().split(/\s+/);
    const shop = $("#shop").value;
    const shown = {
      all: () => true,
      free: (job) => job.quotes.length,
      out: (job) => this.#out.has(job.index),
      in: (job) => !this.#out.has(job.index) && job.inHouse,
      pinned: (job) => this.#pinned.has(job.index),
    }[$("#show").value];
    return (job) => shown(job) && (!shop || job.shop === shop) && words.every((w) => job.words.includes(w));
  }

  #compare(a, b) {
    const { by, sign } = this.sort;
    const key = (job) => {
      if (by === "out") return this.#out.has(job.index) + Boolean(job.quotes.length);
      if (by === "cost") return this.#quote(job)?.cost ?? null;
      return by === "pinned" ? this.#pinned.has(job.index) : job[by];
    };
    const [x, y] = [key(a), key(b)];
    if ((x === null) !== (y === null)) return x === null ? 1 : -1; // no quote: last either way
    return sign * (typeof x === "string" ? alphabet.compare(x, y) : x - y) || b.hours - a.hours;
  }

  /** The quote that is taken, or else the cheapest. */
  #quote({ index, quotes }) {
    return quotes[this.#out.get(index)] ?? quotes.toSorted((a, b) => a.cost - b.cost)[0];
  }

  #row(job) {
    const where = this.several ? `${job.shop}, ${job.overhaul}` : job.shop;
    const row = make(
      "tr", {},
      make("td", {}, make("strong", {}, job.id), " ", job.description),
      make("td", {}, where, make("small", {}, job.takes)),
      make("td", { className: "figure" }, job.hoursText),
      make("td", { className: "figure cost" }),
      ...(job.quotes.length ? this.#controls(job) : [make("td", { className: "stays" }, job.stays), make("td")]),
    );
    this.#update(job.index, row);
    return row;
  }

  #controls(job) {
    const options = job.quotes.map((quote, n) => new Option(quote.label, n));
    const who = make("select", { ariaLabel: `Who does ${job.id}` }, new Option("In-house", ""), ...options);
    const pin = make("input", { type: "checkbox", ariaLabel: `Pin ${job.id}` });
    const others = () => [...this.#pinned].filter((index) => index !== job.index);
    who.addEventListener("change", () => {
      const out = [...this.#out].filter(([index]) => index !== job.index);
      if (who.value) out.push([job.index, Number(who.value)]);
      this.change({ out, pinned: [...others(), job.index] });
    });
    pin.addEventListener("change", () => {
      this.change({ pinned: pin.checked ? [...others(), job.index] : others() });
    });
    return [make("td", {}, who), make("td", {}, pin)];
  }

  #update(index, row) {
    const who = row.querySelector("select");
    if (!who) return;
    const out = this.#out.has(index);
    who.value = out ? String(this.#out.get(index) ?? 0) : "";
    who.title = who.selectedOptions[0].text;
    row.querySelector(".cost").textContent = this.#quote(this.#jobs[index]).costText;
    row.classList.toggle("out", out);
    row.querySelector("input").checked = this.#pinned.has(index);
  }
}
