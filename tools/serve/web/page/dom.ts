export function element<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Strings become text nodes, so nothing that the board says is ever taken for markup. */
export function make(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function setText(id: string, text: string, tone?: "good" | "bad"): void {
  const target = element(id);
  if (target.textContent !== text) target.textContent = text;
  for (const name of ["good", "bad"]) target.classList.toggle(name, name === tone);
}
