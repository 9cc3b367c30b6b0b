// Builds elements from text and other elements. Nothing on the page is ever parsed as HTML.

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element #${id}.`);
  return found as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function shorten(text: string, most = 32): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A `<select>` whose options grow as results arrive. It follows a default until the user has chosen. */
export class Picker {
  readonly #select: HTMLSelectElement;
  #chosen: string | undefined;
  #offered = "";

  constructor(id: string, changed: () => void) {
    this.#select = byId(id);
    this.#select.addEventListener("change", () => {
      this.#chosen = this.#select.value;
      changed();
    });
  }

  choose(value: string): void {
    this.#chosen = value;
  }

  /** Offers the values and returns the selected one: the user's, else the first preferred one, else the first. */
  offer(values: string[], preferred: string[] = [], label = (value: string) => value): string {
    // Replacing the options would close the list under the user's hand.
    if (this.#offered !== JSON.stringify(values)) {
      this.#offered = JSON.stringify(values);
      this.#select.replaceChildren(...values.map((value) => new Option(shorten(label(value), 60), value)));
    }
    const wanted = [this.#chosen, ...preferred, values[0]];
    this.#select.value = wanted.find((value) => value !== undefined && values.includes(value)) ?? "";
    return this.#select.value;
  }
}
