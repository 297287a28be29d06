// Talking to the planner.

/** What went wrong, as the server's list of problems. */
export class Refusal extends Error {
  constructor(problems) {
    super(problems[0].message);
    this.problems = problems;
  }
}

async function send(url, options) {
  try {
    return await fetch(url, options);
  } catch {
    const remedy = "Start it again with: overhaul serve";
    throw new Refusal([{ message: "The planner does not answer.", remedy }]);
  }
}

export async function ask(url, options = {}) {
  const answer = await (await send(url, options)).json();
  if (answer.status === "error") throw new Refusal(answer.errors);
  return answer;
}

export async function fileOf(task) {
  const response = await send(`/api/tasks/${task}/file`);
  if (!response.ok) throw new Refusal((await response.json()).errors);
  return response.blob();
}

/** One piece of work at a time, with its progress. Newer work makes the older come to nothing. */
export class Lane {
  #current = null;

  constructor(element) {
    this.element = element;
    element.querySelector("button").addEventListener("click", () => this.cancel());
    addEventListener("pagehide", () => this.abandon());
  }

  /** Ask the work to stop. A search still answers, with its best plan so far. */
  cancel() {
    if (this.#current) this.#stop(this.#current);
  }

  abandon() {
    this.cancel();
    this.#current = null;
    this.element.hidden = true;
  }

  /** The outcome, or null if newer work has taken this work's place. */
  async run(desk, work, choices, preview = () => {}) {
    this.abandon();
    const mine = (this.#current = {});
    try {
      const body = JSON.stringify(choices);
      const headers = { "Content-Type": "application/json" };
      mine.task = (await ask(`/api/desks/${desk}/${work}`, { method: "POST", headers, body })).task;
      if (mine.stopped) this.#stop(mine);
      while (mine === this.#current) {
        const state = await ask(`/api/tasks/${mine.task}`);
        if (mine !== this.#current) break;
        if (state.status !== "running") return { ...state, task: mine.task };
        this.#show(state, mine.stopped);
        if (state.preview && !mine.previewed) preview((mine.previewed = state.preview));
      }
    } catch (error) {
      if (mine === this.#current) throw error;
    } finally {
      if (mine === this.#current) {
        this.#current = null;
        this.element.hidden = true;
      }
    }
    return null;
  }

  #stop(work) {
    work.stopped = true;
    if (work.task) fetch(`/api/tasks/${work.task}`, { method: "DELETE", keepalive: true }).catch(() => {});
  }

  #show({ step, done }, stopping) {
    this.element.hidden = false;
    this.element.querySelector("span").textContent = stopping ? "Stopping" : step;
    const bar = this.element.querySelector("progress");
    if (done === null) bar.removeAttribute("value");
    else bar.value = done;
  }
}
