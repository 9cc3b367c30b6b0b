// A lock has the same colour and shape everywhere on the page. The colours are in styles/theme.css.

import { LOCKS } from "../bench/catalog.js";
import { element, shorten } from "./dom.js";

const SHAPES = [
  "circle",
  "rect",
  "triangle",
  "crossRot",
  "rectRot",
  "cross",
  "star",
  "rectRounded",
  "dash",
  "line",
] as const;

/** A lock that only a file knows of takes a series by its name. */
function seriesOf(lock: string): number {
  const known = Object.keys(LOCKS).indexOf(lock);
  const number = known >= 0 ? known : [...lock].reduce((total, letter) => total + letter.charCodeAt(0), 0);
  return number % SHAPES.length;
}

/** As #rrggbb, so that an opacity can be appended. */
export function themeColour(name: string): string {
  const value = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  return value.length === 4 ? value.replace(/\w/g, "$&$&") : value;
}

export function colourOf(lock: string): string {
  return themeColour(`series-${seriesOf(lock)}`);
}

export function shapeOf(lock: string): (typeof SHAPES)[number] {
  return SHAPES[seriesOf(lock)] ?? "circle";
}

export function tinted(lock: string, className: string, text: string): HTMLElement {
  const span = element("span", { className }, text);
  span.style.setProperty("--series", `var(--series-${seriesOf(lock)})`);
  return span;
}

export function lockLabel(lock: string): HTMLElement {
  return tinted(lock, "lock", shorten(lock));
}
