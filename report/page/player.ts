/** The button and the slider that play a walk step by step. */
import { formatCount } from "../../shared/wording/counts.js";
import { button, el } from "./dom.js";
import { type Scene, walkOf } from "./scene.js";
import { lengthOf } from "./walk.js";

const MIN_STEPS_PER_SECOND = 8;
const SECONDS_PER_WALK = 15;

export interface Player {
  element: HTMLElement;
  /** Plays the walk, or pauses it if it is playing. */
  toggle(): void;
  /** Stops playing and rewinds. Call it whenever the scene's walk has changed. */
  reset(): void;
}

export function createPlayer(scene: Scene, redraw: () => void): Player {
  const play = button("Play the walk", toggle);
  const slider = el("input", { type: "range", min: "0", step: "1", "aria-label": "Step of the walk" });
  const counter = el("output", { class: "quiet", "aria-live": "off" });
  let steps = 0;
  let loopStart: number | undefined;
  let frame: number | undefined;

  function show(playedSteps: number | undefined): void {
    scene.playedSteps = playedSteps;
    slider.value = String(playedSteps ?? 0);
    const position = playedSteps === undefined ? "" : `step ${formatCount(Math.floor(playedSteps))} of `;
    counter.textContent = `${position}${formatCount(steps)} steps`;
    redraw();
  }

  function pause(): void {
    if (frame !== undefined) cancelAnimationFrame(frame);
    frame = undefined;
    play.textContent = "Play the walk";
  }

  function toggle(): void {
    if (frame === undefined) start();
    else pause();
  }

  function start(): void {
    if (scene.playedSteps === undefined || scene.playedSteps >= steps) show(0);
    play.textContent = "Pause";
    let before = performance.now();
    const advance = (now: number): void => {
      const speed = Math.max(MIN_STEPS_PER_SECOND, steps / SECONDS_PER_WALK);
      const playedSteps = (scene.playedSteps ?? 0) + (Math.max(0, now - before) / 1000) * speed;
      before = now;
      frame = requestAnimationFrame(advance);
      if (playedSteps >= steps && loopStart === undefined) pause();
      show(playedSteps < steps ? playedSteps : (loopStart ?? steps));
    };
    frame = requestAnimationFrame(advance);
  }

  function reset(): void {
    const { corners = [], repeatsFrom } = walkOf(scene) ?? {};
    steps = lengthOf(corners);
    loopStart = repeatsFrom === undefined ? undefined : lengthOf(corners.slice(0, repeatsFrom + 1));
    slider.max = String(steps);
    element.hidden = steps === 0;
    pause();
    show(undefined);
  }

  slider.addEventListener("input", () => {
    pause();
    show(slider.valueAsNumber);
  });
  const element = el("div", { class: "player" }, el("div", { class: "row" }, play, counter), slider);
  return { element, toggle, reset };
}
