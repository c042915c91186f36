// Puts the page together, plays the run, and offers `window.packhunt`.

import { controlFor } from "./controls.js";
import { byId, contextOf, createElement, showKeys, withSpaces } from "./elements.js";
import { LayerPainter } from "./layers.js";
import { Machine } from "./machine.js";
import { unpack } from "./payload.js";
import { Plot } from "./plots.js";
import { Session } from "./session.js";

/** @import { Data } from "./types.js" */

/** Milliseconds: of steps in a frame, and between two drawings of the plots. */
const [WORK, PLOT_EVERY] = [14, 120];

class Page {
  /**
   * @param {Data} data
   * @param {Session} session
   * @param {Record<string, ImageBitmap>} sprites
   */
  constructor(data, session, sprites) {
    this.data = data;
    this.session = session;
    this.sprites = sprites;
    this.painter = new LayerPainter(session.run, sprites);
    this.dark = window.matchMedia("(prefers-color-scheme: dark)");
    this.playing = !window.matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.owed = 0;
    this.last = this.plotted = 0;
    this.unseen = 0; // seconds since the picture was drawn
    this.message = "";
    this.addressTimer = 0;
    this.controls = data.parameters.map((parameter) => {
      const { name, featured } = parameter;
      const control = controlFor(parameter, data.choices[name], (value) =>
        this.change(name, value),
      );
      const few = featured || session.isChoice(name) || !data.parameters.some((p) => p.featured);
      byId(few ? "controls" : "others").append(control.element);
      return { name, shown: /** @type {unknown} */ (undefined), ...control };
    });
    byId("caption").hidden = !session.run.program.metrics.some(({ labels }) => labels.length);
    byId("more").hidden = !byId("others").children.length;
    const numeric = session.run.program.metrics.filter(({ labels }) => !labels.length);
    const firsts = numeric.slice(0, 3).map(({ name }, n) => ({ [name]: data.palette.data[n] }));
    const groups = data.plots.length ? data.plots : firsts;
    this.plots = groups.map((names) => new Plot(names, numeric, () => this.show()));
    byId("plots").append(...this.plots.map(({ element }) => element));
    byId("plots").hidden = !this.plots.length;
    byId("download").hidden = !session.run.program.metrics.length;
    byId("reset").hidden = !this.controls.length;
    byId("side").hidden = byId("download").hidden && byId("reset").hidden;
    this.listen();
  }

  listen() {
    /** @type {Record<string, () => void>} */
    const buttons = {
      play: () => this.play(!this.playing),
      step: () => {
        this.play(false);
        this.advance(1);
      },
      restart: () => this.showRun(this.session.restart(), true),
      reseed: () => this.showRun(this.session.set("seed", Math.floor(Math.random() * 1e6)), true),
      reset: () => this.showRun(this.session.follow(`seed=${this.session.seed}`), true),
      download: () => this.download(),
    };
    for (const [id, press] of Object.entries(buttons)) byId(id).onclick = press;
    byId("speed").oninput = () => this.show();
    document.addEventListener("keydown", (event) => {
      const target = /** @type {HTMLElement} */ (event.target);
      const id = { " ": "play", ArrowRight: "step", r: "restart", n: "reseed" }[event.key];
      const taken = target.closest(
        id === "play" ? "input, select, button, summary" : "input, select",
      );
      if (!id || taken || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      buttons[id]();
    });
    this.dark.addEventListener("change", () => this.show());
    new ResizeObserver(() => this.show()).observe(byId("stage"));
    window.addEventListener("hashchange", () => this.followAddress());
  }

  followAddress() {
    this.showRun(this.session.follow(window.location.hash.slice(1)), false, false);
  }

  /** Browsers limit how often an address may change, and a sandboxed frame may forbid it. */
  keepAddress() {
    const write = () => {
      try {
        window.history.replaceState(null, "", `#${this.session.query}`);
      } catch {
        // The page works without.
      }
    };
    if (this.addressTimer) return;
    write();
    this.addressTimer = window.setTimeout(() => {
      this.addressTimer = 0;
      write();
    }, 400);
  }

  /**
   * Show the session's run, which may be a new one.
   * @param {string} message
   * @param {boolean} resume Whether to play on, if the last run had come to its end.
   */
  showRun(message, resume, keep = true) {
    const old = this.painter.run;
    this.message = message;
    if (old !== this.session.run) {
      if (resume && (!old.running || old.step === this.data.steps)) this.playing = true;
      this.painter = new LayerPainter(this.session.run, this.sprites);
      this.owed = 0;
    }
    if (keep) this.keepAddress();
    this.painter.read();
    this.show();
  }

  /**
   * @param {string} name
   * @param {unknown} value
   */
  change(name, value) {
    for (const control of this.controls) if (control.name === name) control.shown = undefined;
    try {
      this.showRun(this.session.set(name, value), true);
    } catch (error) {
      this.showRun(/** @type {Error} */ (error).message, false, false);
    }
  }

  /** @param {boolean} playing */
  play(playing) {
    if (playing && !this.session.run.running) this.showRun(this.session.restart(), true);
    this.playing = playing;
    this.show();
  }

  /** @param {number} steps */
  advance(steps) {
    if (!Number.isSafeInteger(steps) || steps < 0)
      throw new Error("advance takes a whole number from 0.");
    const taken = this.session.run.advance(steps);
    this.painter.read();
    this.show();
    return taken;
  }

  download() {
    const href = URL.createObjectURL(new Blob([this.session.run.csv()], { type: "text/csv" }));
    createElement("a", {
      href,
      download: `${this.data.name}-seed-${this.session.seed}.csv`,
    }).click();
    window.setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /** @param {number} now */
  frame(now) {
    const { run } = this.session;
    const seconds = this.last ? Math.min((now - this.last) / 1000, 0.25) : 0;
    this.last = now;
    window.requestAnimationFrame((time) => this.frame(time));
    if (!this.playing) return;
    const speed = 2 ** Number(byId("speed").value);
    const left = run.step < this.data.steps ? this.data.steps - run.step : Infinity;
    this.owed += seconds * speed * run.pace;
    const steps = Math.min(Math.floor(this.owed), left);
    this.owed %= 1;
    this.unseen += seconds * Math.max(speed, 1);
    if (!steps && run.running) return;
    // Where drawing is slow and frames are few, each gets more time for its steps.
    const taken = run.advance(steps, Math.max(WORK, 600 * seconds));
    this.playing = run.running && taken < left;
    this.painter.read();
    this.show(this.unseen, !this.playing || now - this.plotted > PLOT_EVERY);
  }

  /** Bring the whole page up to date, or only the picture. */
  show(seconds = Infinity, whole = true) {
    const { run, seed } = this.session;
    const theme = this.data.palette.themes[this.dark.matches ? "dark" : "light"];
    const [context, width, height] = contextOf(/** @type {any} */ (byId("picture")));
    this.painter.draw(context, width, height, theme, seconds);
    this.unseen = 0;
    if (!whole) return;
    this.plotted = this.last;
    if (run.fault) this.playing = false;
    for (const plot of this.plots) plot.draw(run, theme);
    showKeys(byId("legend"), this.painter.legend(theme));
    for (const control of this.controls) {
      control.element.hidden =
        !this.session.isChoice(control.name) && !run.program.changes[control.name];
      if (control.shown !== run.values[control.name]) control.show(run.values[control.name]);
      control.shown = run.values[control.name];
    }
    const words = Object.entries(run.decoded(run.now)).filter(
      ([, value]) => typeof value === "string",
    );
    const said = words.filter(([, value]) => value !== "none").slice(0, 3);
    const ending = said.some(([, value]) => value === run.ending) ? "" : run.ending;
    const unit = this.data.timeUnit;
    const power = Number(byId("speed").value);
    const idleLabel = run.running ? "Play" : "Again";
    const tick = run.variant.stepLength * (this.playing ? Math.max(run.pace / 10, 1) : 1);
    const digits = Math.min(Math.max(Math.ceil(-Math.log10(tick) - 1e-9), 0), 6);
    const format = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    const time = run.time(run.step).toLocaleString("en", format);
    const texts = {
      caption: [...said.map(([name, value]) => `${withSpaces(name)}: ${value}`), ending]
        .filter(Boolean)
        .join(" · "),
      clock: `${unit === "steps" ? `step ${time}` : `${time} ${unit}`} · seed ${seed}`,
      message: run.fault || this.message,
      play: this.playing ? "Pause" : idleLabel,
      times: power < 0 ? `1/${2 ** -power}×` : `${2 ** power}×`,
    };
    for (const [id, text] of Object.entries(texts)) {
      if (byId(id).textContent !== text) byId(id).textContent = text;
    }
    if (texts.caption) byId("caption").hidden = false;
    byId("message").hidden = !texts.message;
    byId("step").disabled = !run.running;
  }
}

/**
 * Start the page, and fill in `window.packhunt`.
 * @param {object} api
 */
export async function start(api) {
  const data = await unpack(byId("payload").textContent ?? "");
  const pictures = Object.entries(data.sprites).map(async ([name, blob]) => [
    name,
    await createImageBitmap(new Blob([data.blobs[blob]], { type: "image/png" })),
  ]);
  const machines = await Promise.all(data.programs.map((program) => Machine.of(data, program)));
  const session = new Session(data, machines);
  const page = new Page(data, session, Object.fromEntries(await Promise.all(pictures)));
  page.followAddress();
  window.requestAnimationFrame((now) => page.frame(now));
  Object.assign(api, {
    play: () => page.play(true),
    pause: () => page.play(false),
    restart: () => page.showRun(session.restart(), false),
    /** @param {number} steps */
    advance(steps = 1) {
      const taken = page.advance(steps);
      if (session.run.fault) throw new Error(session.run.fault);
      return taken;
    },
    /** @type {(name: string, value: unknown) => void} */
    set: (name, value) => page.showRun(session.set(name, value), false),
    measure: () => session.run.decoded(session.run.now),
  });
  Object.defineProperty(api, "step", { get: () => session.run.step });
}
