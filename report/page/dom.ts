type Child = Node | string | undefined | false;

/** Strings become text nodes, never markup. */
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

export function button(text: string, action: () => void, label = text): HTMLButtonElement {
  const element = el("button", { type: "button", ...(label !== text && { "aria-label": label, title: label }) }, text);
  element.addEventListener("click", action);
  return element;
}

export function figures(className: string, entries: [label: string, value: string][]): HTMLElement {
  const tiles = entries.map(([label, value]) => {
    const long = value.length > 60 || value.includes("\n");
    const attributes: Record<string, string> = long ? { tabindex: "0" } : {};
    return el(
      "div",
      { class: long ? "long" : value.length > 16 ? "wordy" : "" },
      el("dt", {}, label),
      el("dd", attributes, value),
    );
  });
  return el("dl", { class: className }, ...tiles);
}
