/** Builds the page's elements. */

type Child = Node | string | undefined | false;

const WORDY_VALUE_CHARACTERS = 16;
const LONG_VALUE_CHARACTERS = 60;

/** Creates an element. Strings become text nodes, never markup, and `undefined` and `false` are skipped. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter((child) => child !== undefined && child !== false));
  return element;
}

/** Creates a button. `label` names it for screen readers and tooltips, if its text is only a symbol. */
export function button(text: string, action: () => void, label = text): HTMLButtonElement {
  const element = el("button", { type: "button", ...(label !== text && { "aria-label": label, title: label }) }, text);
  element.addEventListener("click", action);
  return element;
}

/** Creates a list of tiles, each with a label and a value. */
export function figures(className: string, entries: [label: string, value: string][]): HTMLElement {
  const tiles = entries.map(([label, value]) => {
    const isLong = value.length > LONG_VALUE_CHARACTERS || value.includes("\n");
    const isWordy = value.length > WORDY_VALUE_CHARACTERS;
    const tileClass = isLong ? "long" : isWordy ? "wordy" : "";
    // A long value may scroll, so the keyboard must be able to reach it.
    const attributes: Record<string, string> = isLong ? { tabindex: "0" } : {};
    return el("div", { class: tileClass }, el("dt", {}, label), el("dd", attributes, value));
  });
  return el("dl", { class: className }, ...tiles);
}
